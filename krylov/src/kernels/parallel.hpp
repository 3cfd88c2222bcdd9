#pragma once

#include <algorithm>
#include <cstddef>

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

/// How many threads a sweep over this many values is worth. Waking one costs microseconds.
inline std::size_t threads_for([[maybe_unused]] std::size_t values) {
#ifdef _OPENMP
  constexpr std::size_t values_per_thread = 100'000;
  if (values >= 2 * values_per_thread && !omp_in_parallel()) {
    return std::min(static_cast<std::size_t>(omp_get_max_threads()), values / values_per_thread);
  }
#endif
  return 1;
}

/// Calls work(part, begin, end) for `parts` ranges that cover [0, length), one thread each.
/// The ranges do not depend on timing, so sums taken part by part are repeatable.
template <class Work>
void for_each_part(std::size_t length, std::size_t parts, const Work& work) {
  if (parts == 1) return work(std::size_t{0}, std::size_t{0}, length);
  const std::size_t share = (length / parts + 8) / 8 * 8;  // whole cache lines
#ifdef _OPENMP
#pragma omp parallel for schedule(static, 1) num_threads(static_cast <int>(parts))
#endif
  for (std::size_t part = 0; part < parts; ++part) {
    work(part, std::min(length, part * share), std::min(length, (part + 1) * share));
  }
}

}  // namespace sympex::kernels
