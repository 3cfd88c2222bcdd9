#include "kernels/matrix_product.hpp"

#include <array>
#include <cmath>

#include "kernels/parallel.hpp"

namespace sympex::kernels {
namespace {

constexpr std::size_t shortest_stencil_run = 12;
constexpr std::size_t block = 1024;  // rows that stay in cache between the passes of a wide stencil

/// Up to four neighbours of a stencil.
struct Arms {
  std::array<std::ptrdiff_t, 4> offset{};
  std::array<double, 4> weight{};
};

/// yᵢ = own·baseᵢ + Σₖ weightₖ(x[i + offsetₖ] - centre·xᵢ), where base is x or y.
[[gnu::always_inline]] inline void add_arms(const Arms& arms, double centre, double own,
                                            const double* base, const double* x, double* y,
                                            std::size_t length) {
  const auto [a, b, c, d] = arms.weight;
  const double weight_a = a, weight_b = b, weight_c = c, weight_d = d;
  const double *at_a = x + arms.offset[0], *at_b = x + arms.offset[1];
  const double *at_c = x + arms.offset[2], *at_d = x + arms.offset[3];
#pragma omp simd
  for (std::size_t i = 0; i < length; ++i) {
    const double here = centre * x[i];
    y[i] = own * base[i] + (weight_a * (at_a[i] - here) + weight_b * (at_b[i] - here) +
                            weight_c * (at_c[i] - here) + weight_d * (at_d[i] - here));
  }
}

SYMPEX_VECTORIZED void apply_stencil(const SparseMatrix& matrix, double row_sum,
                                     MatrixProduct::Run run, const double* x, double* y) {
  const double centre = run.by_differences ? 1 : 0;
  const double own = run.by_differences ? row_sum : matrix(run.begin, run.begin);
  const int last = matrix.row_start[run.begin + 1];
  for (std::size_t from = run.begin; from < run.end; from += block) {
    const std::size_t length = std::min(block, run.end - from);
    int k = matrix.row_start[run.begin];
    for (bool first = true; first || k < last; first = false) {
      Arms arms;
      for (std::size_t count = 0; k < last && count < 4; ++k) {
        arms.offset[count] = matrix.column_index[k] - static_cast<std::ptrdiff_t>(run.begin);
        if (arms.offset[count] != 0) arms.weight[count++] = matrix.values[k];
      }
      add_arms(arms, centre, first ? own : 1, first ? x + from : y + from, x + from, y + from,
               length);
    }
  }
}

SYMPEX_VECTORIZED void apply_rows(const SparseMatrix& matrix, const double* row_sums,
                                  MatrixProduct::Run run, const double* x, double* y) {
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
    add_run({begin, end, end - begin >= shortest_stencil_run, sums_given || cancels});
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
  const double entries = matrix_.row_start[run.end] - matrix_.row_start[run.begin];
  const auto rows = static_cast<double>(run.end - run.begin);
  cost_ += run.is_stencil ? 0.05 * entries + 0.15 * rows : 0.5 * entries + rows;
  if (!run.is_stencil && !runs_.empty() && !runs_.back().is_stencil &&
      runs_.back().by_differences == run.by_differences) {
    runs_.back().end = run.end;
  } else {
    runs_.push_back(run);
  }
}

void MatrixProduct::apply(ConstView x, View y) const {
  const std::size_t parts = threads_for(static_cast<std::size_t>(8 * cost_));
  for_each_part(matrix_.rows, parts, [&](std::size_t, std::size_t begin, std::size_t end) {
    auto next = std::partition_point(runs_.begin(), runs_.end(),
                                     [&](const Run& run) { return run.end <= begin; });
    for (; next != runs_.end() && next->begin < end; ++next) {
      Run run = *next;
      run.begin = std::max(run.begin, begin);
      run.end = std::min(run.end, end);
      if (run.is_stencil) {
        apply_stencil(matrix_, row_sums_[run.begin], run, x.data(), y.data());
      } else {
        apply_rows(matrix_, row_sums_.data(), run, x.data(), y.data());
      }
    }
  });
}

}  // namespace sympex::kernels
