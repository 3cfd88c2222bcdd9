#include "pointwise.hpp"

#include <cmath>

// glibc has vector forms of sin, accurate to four units in the last place and several times faster,
// but declares them only under -ffast-math. Each clone below calls the widest that it may.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && \
    !defined(__SANITIZE_THREAD__)
extern "C" [[gnu::simd("notinbranch")]] double sin(double) noexcept;
#define SYMPEX_VECTOR_CLONES [[gnu::target_clones("avx512f", "avx2", "default")]]
#else
#define SYMPEX_VECTOR_CLONES
#endif

namespace sympex::detail {

SYMPEX_VECTOR_CLONES void add_sines(double factor, ConstView x, View y) {
#pragma omp simd
  for (std::size_t i = 0; i < x.size(); ++i) y[i] += factor * std::sin(x[i]);
}

SYMPEX_VECTOR_CLONES double sum_of_versines(ConstView x) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::size_t i = 0; i < x.size(); ++i) {
    const double sine = std::sin(x[i] / 2);
    sum += sine * sine;
  }
  return 2 * sum;
}

}  // namespace sympex::detail
