#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <vector>

#include "sympex/krylov/detail/parallel.hpp"
#include "sympex/krylov/view.hpp"

// Loops for forces and potentials. They run in blocks that stay in the cache, so that each term can
// have a plain loop of its own, and long vectors are shared among threads.

// One copy of a loop for each instruction set; the loader picks the widest that the processor has.
// That happens before ThreadSanitizer is ready, so it gets the portable copy alone.
// "fma" lacks the wide integer instructions of AVX2, but only GCC 12 can ask for both.
#if !defined(__x86_64__) || !defined(__GLIBC__) || defined(__SANITIZE_THREAD__) || \
    (defined(__clang__) && __clang_major__ < 14)
#define SYMPEX_VECTOR_CLONES
#elif __GNUC__ >= 12
#define SYMPEX_VECTOR_CLONES __attribute__((target_clones("avx512f", "arch=x86-64-v3", "default")))
#else
#define SYMPEX_VECTOR_CLONES __attribute__((target_clones("avx512f", "fma", "default")))
#endif

namespace sympex::detail {

inline constexpr std::size_t block_length = 1024;

/// Calls work(begin, end) for the blocks of [0, size).
template <class Work>
void for_each_block(std::size_t size, const Work& work) {
  if (size <= block_length) return work(0, size);
  kernels::for_each_part(
      size, kernels::parts_for(size), [&](std::size_t, std::size_t first, std::size_t last) {
        // A block belongs to the part in which it begins.
        for (std::size_t begin = (first + block_length - 1) / block_length * block_length;
             begin < last; begin += block_length) {
          work(begin, std::min(size, begin + block_length));
        }
      });
}

/// Σ work(begin, end) over the blocks, in an order that does not depend on the threads.
template <class Work>
double sum_over_blocks(std::size_t size, const Work& work) {
  if (size <= block_length) return work(0, size);
  std::vector<double> sums((size + block_length - 1) / block_length);
  for_each_block(size, [&](std::size_t begin, std::size_t end) {
    sums[begin / block_length] = work(begin, end);
  });
  return std::accumulate(sums.begin(), sums.end(), 0.0);
}

inline double largest_of(ConstView values) {
  double largest = 0;
  for (const double value : values) largest = std::max(largest, std::abs(value));
  return largest;
}

/// Σ term(i) for i in [begin, end), vectorised.
template <class Term>
double sum_of(std::size_t begin, std::size_t end, const Term& term) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::size_t i = begin; i < end; ++i) sum += term(i);
  return sum;
}

}  // namespace sympex::detail
