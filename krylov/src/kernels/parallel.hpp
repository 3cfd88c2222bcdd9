#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <numeric>
#include <vector>

#ifdef _OPENMP
#include <omp.h>
#endif

// One copy of the function for each instruction set; the loader picks the widest that the
// processor has. That happens before ThreadSanitizer is ready, so it gets the portable copy alone.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__SANITIZE_THREAD__) && \
    (!defined(__clang__) || __clang_major__ >= 14)
#define SYMPEX_VECTORIZED __attribute__((target_clones("avx512f", "fma", "default")))
#else
#define SYMPEX_VECTORIZED
#endif

namespace sympex::kernels {

/// How many threads a sweep over some arrays of this length is worth. Short of much work, that
/// depends on the length alone, so that each thread finds its rows in its own cache.
inline std::size_t threads_for([[maybe_unused]] std::size_t length,
                               [[maybe_unused]] std::size_t arrays = 1) {
#ifdef _OPENMP
  const std::size_t worth = std::max(length / 16'000, length * arrays / 200'000);
  if (worth > 1 && !omp_in_parallel()) {
    return std::min(static_cast<std::size_t>(omp_get_max_threads()), worth);
  }
#endif
  return 1;
}

/// Calls work(part) for each part, on a thread of its own unless the machine is too busy for that.
void run_parts(std::size_t parts, const std::function<void(std::size_t)>& work);

/// Calls work(part, begin, end) for `parts` ranges that cover [0, length).
/// The ranges do not depend on timing, so sums taken part by part are repeatable.
template <class Work>
void for_each_part(std::size_t length, std::size_t parts, const Work& work) {
  if (parts == 1) return work(std::size_t{0}, std::size_t{0}, length);
  const std::size_t share = (length / parts + 32) / 32 * 32;  // whole rounds of the widest loop
  run_parts(parts, [&](std::size_t part) {
    work(part, std::min(length, part * share), std::min(length, (part + 1) * share));
  });
}

/// The sum of range_sum(begin, end) over such ranges.
template <class RangeSum>
double sum_over_parts(std::size_t length, std::size_t parts, const RangeSum& range_sum) {
  if (parts == 1) return range_sum(0, length);
  std::vector<double> sums(parts);
  for_each_part(length, parts, [&](std::size_t part, std::size_t begin, std::size_t end) {
    sums[part] = range_sum(begin, end);
  });
  return std::accumulate(sums.begin(), sums.end(), 0.0);
}

}  // namespace sympex::kernels
