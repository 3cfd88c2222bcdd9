#pragma once

#include <cstddef>  // defines __GLIBC__ where that is in use

// For loops that the compiler vectorises itself. One copy for each instruction set; the loader
// picks the widest that the processor has. That happens before ThreadSanitizer is ready, so it gets
// the portable copy alone.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__SANITIZE_THREAD__) && \
    (!defined(__clang__) || __clang_major__ >= 14)
#define SYMPEX_VECTORIZED __attribute__((target_clones("avx512f", "fma", "default")))
#else
#define SYMPEX_VECTORIZED
#endif
