#include "operators/supernodal_solve.hpp"

#include <algorithm>

#include "kernels/vectorized.hpp"

namespace sympex::detail {
namespace {

/// One supernode: a triangle of `width` columns, with `below` further rows under it.
struct Block {
  Block(const Supernodes& factor, std::size_t s)
      : first(factor.first_column[s]),
        width(factor.first_column[s + 1] - first),
        height(factor.first_row[s + 1] - factor.first_row[s]),
        below(height - width),
        rows_below(factor.rows + factor.first_row[s] + width),
        values(factor.values + factor.first_value[s]) {}

  const double* column(long j) const { return values + j * height; }

  long first, width, height, below;
  const long* rows_below;
  const double* values;
};

constexpr long shortest_vector_loop = 24;

[[gnu::always_inline]] inline void forward(const Block& block, double* x, double* work) {
  double* own = x + block.first;
  for (long j = 0; j < block.width; ++j) {
    const double* column = block.column(j);
    const double value = own[j] *= 1 / column[j];
    if (block.width - j > shortest_vector_loop) {
#pragma omp simd
      for (long i = j + 1; i < block.width; ++i) own[i] -= column[i] * value;
    } else {
#pragma omp simd if (simd : false)
      for (long i = j + 1; i < block.width; ++i) own[i] -= column[i] * value;
    }
  }
  std::fill_n(work, block.below, 0.0);
  for (long j = 0; j < block.width; j += 4) {
    // Past the last column, it is read again with a weight of zero.
    const auto column = [&](long k) {
      return block.column(std::min(j + k, block.width - 1)) + block.width;
    };
    const auto weight = [&](long k) { return j + k < block.width ? own[j + k] : 0.0; };
    const double *a = column(0), *b = column(1), *c = column(2), *d = column(3);
    const double of_a = weight(0), of_b = weight(1), of_c = weight(2), of_d = weight(3);
#pragma omp simd
    for (long i = 0; i < block.below; ++i)
      work[i] += (of_a * a[i] + of_b * b[i]) + (of_c * c[i] + of_d * d[i]);
  }
  for (long i = 0; i < block.below; ++i) x[block.rows_below[i]] -= work[i];
}

[[gnu::always_inline]] inline void backward(const Block& block, double* x, double* work) {
  double* own = x + block.first;
  for (long i = 0; i < block.below; ++i) work[i] = x[block.rows_below[i]];
  for (long j = 0; j < block.width; j += 4) {
    const auto column = [&](long k) {
      return block.column(std::min(j + k, block.width - 1)) + block.width;
    };
    const double *a = column(0), *b = column(1), *c = column(2), *d = column(3);
    double with_a = 0, with_b = 0, with_c = 0, with_d = 0;
#pragma omp simd reduction(+ : with_a, with_b, with_c, with_d)
    for (long i = 0; i < block.below; ++i) {
      with_a += a[i] * work[i];
      with_b += b[i] * work[i];
      with_c += c[i] * work[i];
      with_d += d[i] * work[i];
    }
    own[j] -= with_a;
    if (j + 1 < block.width) own[j + 1] -= with_b;
    if (j + 2 < block.width) own[j + 2] -= with_c;
    if (j + 3 < block.width) own[j + 3] -= with_d;
  }
  for (long j = block.width; j-- > 0;) {
    const double* column = block.column(j);
    double sum = 0;
    if (block.width - j > shortest_vector_loop) {
#pragma omp simd reduction(+ : sum)
      for (long i = j + 1; i < block.width; ++i) sum += column[i] * own[i];
    } else {  // the value found last is needed last
      for (long i = block.width; --i > j;) sum += column[i] * own[i];
    }
    own[j] = (own[j] - sum) * (1 / column[j]);
  }
}

SYMPEX_VECTORIZED void substitute(const Supernodes& factor, Span<const View> vectors,
                                  double* work) {
  for (std::size_t s = 0; s < factor.count; ++s) {
    for (const View x : vectors) forward({factor, s}, x.data(), work);
  }
  for (std::size_t s = factor.count; s-- > 0;) {
    for (const View x : vectors) backward({factor, s}, x.data(), work);
  }
}

}  // namespace

void solve_supernodal(const Supernodes& factor, Span<const View> vectors, double* work) {
  substitute(factor, vectors, work);
}

}  // namespace sympex::detail
