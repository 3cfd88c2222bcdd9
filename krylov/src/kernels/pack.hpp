#pragma once

#include <cstddef>
#include <cstdint>

namespace sympex::kernels {

constexpr std::size_t pack_size = 8;

/// A cache line's worth of values, held in whatever registers the processor has.
using Pack = double __attribute__((vector_size(pack_size * sizeof(double))));
using PackBits = std::uint64_t __attribute__((vector_size(sizeof(Pack))));

// Packs go by reference only: how one is passed by value depends on the instruction set.
template <class Value>
[[gnu::always_inline]] inline void load(Value& value, const double* from) {
  __builtin_memcpy(&value, from, sizeof value);
}

template <class Value>
[[gnu::always_inline]] inline void store(const Value& value, double* to) {
  __builtin_memcpy(to, &value, sizeof value);
}

/// The values from `Shift` on in two consecutive packs.
template <std::size_t Shift>
[[gnu::always_inline]] inline void shift(Pack& result, const Pack& first, const Pack& second) {
  constexpr std::size_t s = Shift;
#ifdef __clang__
  result =
      __builtin_shufflevector(first, second, s, s + 1, s + 2, s + 3, s + 4, s + 5, s + 6, s + 7);
#else
  result = __builtin_shuffle(first, second,
                             PackBits{s, s + 1, s + 2, s + 3, s + 4, s + 5, s + 6, s + 7});
#endif
}

[[gnu::always_inline]] inline void keep_bits(Pack& value, const Pack& mask) {
  value =
      reinterpret_cast<Pack>(reinterpret_cast<PackBits>(value) & reinterpret_cast<PackBits>(mask));
}

/// With much arithmetic for each cache line, the processor does not look far enough ahead itself.
[[gnu::always_inline]] inline void prefetch_ahead(const double* read, double* written) {
  constexpr std::size_t ahead = 256;
  __builtin_prefetch(read + ahead);
  __builtin_prefetch(written + ahead, 1);
}

[[gnu::always_inline]] inline double sum_of(const Pack& pack) {
  return ((pack[0] + pack[4]) + (pack[2] + pack[6])) + ((pack[1] + pack[5]) + (pack[3] + pack[7]));
}

/// Packs that a loop takes at once, so that the arithmetic on one need not wait for its own
/// results.
constexpr std::size_t packs_at_once = 4;

}  // namespace sympex::kernels

/// A loop over a few values, which must be unrolled to keep them in registers.
#define SYMPEX_FOR_EACH(index, count) \
  _Pragma("GCC unroll 16") for (std::size_t index = 0; (index) < (count); ++(index))
