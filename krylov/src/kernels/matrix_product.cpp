#include "kernels/matrix_product.hpp"

#include <array>
#include <cmath>
#include <cstdint>

#include "kernels/pack.hpp"
#include "kernels/parallel.hpp"

namespace sympex::kernels {
namespace {

using Arm = MatrixProduct::Arm;
using Run = MatrixProduct::Run;

constexpr std::size_t shortest_stencil_run = 12;
constexpr std::size_t block = 1024;  // rows that stay in the first-level cache

/// yᵢ = (own·xᵢ, or yᵢ) + Σₖ weightₖ(x[i + offsetₖ] - centre·xᵢ), at one row or for a pack of them.
template <class Value, bool IsFirst, std::size_t Count>
[[gnu::always_inline]] inline void add_arms_at(const std::array<Arm, Count>& arms, double centre,
                                               double own, const double* x, double* y) {
  Value here, base, neighbour, sum{};
  load(here, x);
  base = own * here;
  if (!IsFirst) load(base, y);
  here *= centre;
#pragma GCC unroll 6
  for (std::size_t k = 0; k < Count; ++k) {
    load(neighbour, x + arms[k].offset);
    sum += arms[k].weight * (neighbour - here);
  }
  sum += base;
  store(sum, y);
}

template <std::size_t Count, bool IsFirst>
[[gnu::always_inline]] inline void add_arms(const Arm* first_arm, double centre, double own,
                                            const double* x, double* y, std::size_t length) {
  // With this much arithmetic for each cache line, the processor does not look far enough ahead.
  constexpr std::size_t ahead = 384;
  std::array<Arm, Count> arms{};
  std::copy_n(first_arm, Count, arms.begin());
  std::size_t i = 0;
  // The first pass may compute a row twice, so its packs can overlap to line up with the cache.
  const bool overlaps = IsFirst && length >= 2 * pack_size;
  if (overlaps) {
    add_arms_at<Pack, IsFirst>(arms, centre, own, x, y);
    add_arms_at<Pack, IsFirst>(arms, centre, own, x + length - pack_size, y + length - pack_size);
    i = pack_size - reinterpret_cast<std::uintptr_t>(y) / sizeof(double) % pack_size;
  }
  for (; i + pack_size <= length; i += pack_size) {
    __builtin_prefetch(x + i + arms.back().offset + ahead);
    __builtin_prefetch(y + i + ahead, 1);
    add_arms_at<Pack, IsFirst>(arms, centre, own, x + i, y + i);
  }
  for (; i < length && !overlaps; ++i) {
    add_arms_at<double, IsFirst>(arms, centre, own, x + i, y + i);
  }
}

template <bool IsFirst>
[[gnu::always_inline]] inline void add_some_arms(std::size_t count, const Arm* arms, const Run& run,
                                                 const double* x, double* y) {
  const double centre = run.by_differences ? 1 : 0;
  const std::size_t length = run.end - run.begin;
  if (count >= 6) return add_arms<6, IsFirst>(arms, centre, run.own, x, y, length);
  if (count == 4) return add_arms<4, IsFirst>(arms, centre, run.own, x, y, length);
  add_arms<2, IsFirst>(arms, centre, run.own, x, y, length);
}

[[gnu::always_inline]] inline void apply_stencil(const Arm* arms, const Run& run, const double* x,
                                                 double* y) {
  add_some_arms<true>(run.arm_count, arms, run, x + run.begin, y + run.begin);
  for (std::size_t done = 6; done < run.arm_count; done += 6) {
    add_some_arms<false>(run.arm_count - done, arms + done, run, x + run.begin, y + run.begin);
  }
}

[[gnu::always_inline]] inline void apply_rows(const SparseMatrix& matrix, const double* row_sums,
                                              const Run& run, const double* x, double* y) {
  const int* column = matrix.column_index.data();
  const double* value = matrix.values.data();
  for (std::size_t row = run.begin; row < run.end; ++row) {
    const double here = run.by_differences ? x[row] : 0.0;
    const int last = matrix.row_start[row + 1];
    int k = matrix.row_start[row];
    double even = 0;  // two sums, so that one need not wait for the other
    double odd = 0;
    for (; k + 1 < last; k += 2) {
      even += value[k] * (x[column[k]] - here);
      odd += value[k + 1] * (x[column[k + 1]] - here);
    }
    if (k < last) even += value[k] * (x[column[k]] - here);
    y[row] = even + odd + row_sums[row] * here;
  }
}

/// Rows [begin, end) of the product; `next` is the run that holds the first. Returns the run that
/// holds the row after them.
SYMPEX_VECTORIZED const Run* apply_runs(const MatrixProduct& product, const Arm* arms,
                                        const Run* next, std::size_t begin, std::size_t end,
                                        const double* x, double* y) {
  while (begin < end) {
    Run run = *next;
    run.begin = begin;
    begin = run.end = std::min(run.end, end);
    if (run.end == next->end) ++next;
    if (run.is_stencil) {
      apply_stencil(arms + run.first_arm, run, x, y);
    } else {
      apply_rows(product.matrix(), product.row_sums().data(), run, x, y);
    }
  }
  return next;
}

}  // namespace

MatrixProduct::MatrixProduct(SparseMatrix matrix, std::vector<double> row_sums)
    : matrix_(std::move(matrix)), row_sums_(std::move(row_sums)) {
  const bool sums_given = !row_sums_.empty();
  row_sums_.resize(matrix_.rows);
  for (std::size_t begin = 0, end = 0; begin < matrix_.rows; begin = end) {
    ++end;
    while (end < matrix_.rows && repeats_previous(end)) ++end;

    long double sum = 0;
    double magnitude = 0;
    for (int k = matrix_.row_start[begin]; k < matrix_.row_start[begin + 1]; ++k) {
      sum += matrix_.values[k];
      magnitude += std::abs(matrix_.values[k]);
    }
    if (!sums_given) {
      std::fill_n(&row_sums_[begin], end - begin, static_cast<double>(sum));
    }
    // Differences would add error where a row couples coordinates of unlike units.
    const double diagonal = std::abs(matrix_(begin, begin));
    const bool cancels = magnitude <= 5 * diagonal && std::abs(row_sums_[begin]) < diagonal / 2;
    add_run({begin, end, sums_given || cancels});
  }
}

bool MatrixProduct::repeats_previous(std::size_t row) const {
  const int first = matrix_.row_start[row];
  const int count = matrix_.row_start[row + 1] - first;
  if (first - matrix_.row_start[row - 1] != count || row_sums_[row] != row_sums_[row - 1]) {
    return false;
  }
  for (int k = first; k < first + count; ++k) {
    if (matrix_.values[k] != matrix_.values[k - count] ||
        matrix_.column_index[k] != matrix_.column_index[k - count] + 1) {
      return false;
    }
  }
  return true;
}

void MatrixProduct::add_run(Run run) {
  // The few rows where a grid line ends are stencils too, which spares reading the matrix at all.
  const bool ends_line = line_end_ != 0 && run.begin < line_end_ + 4;
  if (run.end - run.begin >= shortest_stencil_run) line_end_ = run.end;
  if (run.end == line_end_ || ends_line) return add_stencil(run);

  const double entries = matrix_.row_start[run.end] - matrix_.row_start[run.begin];
  cost_ += 0.5 * entries + static_cast<double>(run.end - run.begin);
  if (!runs_.empty() && !runs_.back().is_stencil &&
      runs_.back().by_differences == run.by_differences) {
    runs_.back().end = run.end;
  } else {
    runs_.push_back(run);
  }
}

void MatrixProduct::add_stencil(Run run) {
  run.is_stencil = true;
  run.own = run.by_differences ? row_sums_[run.begin] : matrix_(run.begin, run.begin);
  run.first_arm = arms_.size();
  for (int k = matrix_.row_start[run.begin]; k < matrix_.row_start[run.begin + 1]; ++k) {
    const auto offset = matrix_.column_index[k] - static_cast<std::ptrdiff_t>(run.begin);
    if (offset != 0) arms_.push_back({offset, matrix_.values[k]});
  }
  while (arms_.size() == run.first_arm || arms_.size() % 2 != 0) arms_.push_back({0, 0});
  run.arm_count = arms_.size() - run.first_arm;
  cost_ +=
      static_cast<double>(run.end - run.begin) * (0.2 + 0.05 * static_cast<double>(run.arm_count));
  runs_.push_back(run);
}

void MatrixProduct::apply(ConstView x, View y) const {
  apply_then(x, y, {});
}

double MatrixProduct::apply_then(
    ConstView x, View y, const std::function<double(std::size_t, std::size_t)>& finish) const {
  const std::size_t parts = threads_for(static_cast<std::size_t>(8 * cost_));
  return sum_over_parts(matrix_.rows, parts, [&](std::size_t begin, std::size_t end) {
    const Run* run = std::partition_point(runs_.data(), runs_.data() + runs_.size(),
                                          [&](const Run& each) { return each.end <= begin; });
    double sum = 0;
    for (; begin < end; begin += block) {
      const std::size_t last = std::min(end, begin + block);
      run = apply_runs(*this, arms_.data(), run, begin, last, x.data(), y.data());
      if (finish) sum += finish(begin, last);
    }
    return sum;
  });
}

}  // namespace sympex::kernels
