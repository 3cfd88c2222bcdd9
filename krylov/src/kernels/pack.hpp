#pragma once

#include <cstddef>

namespace sympex::kernels {

constexpr std::size_t pack_size = 8;

/// A cache line's worth of values, held in whatever registers the processor has.
using Pack = double __attribute__((vector_size(pack_size * sizeof(double))));

// Packs go by reference only: how one is passed by value depends on the instruction set.
template <class Value>
[[gnu::always_inline]] inline void load(Value& value, const double* from) {
  __builtin_memcpy(&value, from, sizeof value);
}

template <class Value>
[[gnu::always_inline]] inline void store(const Value& value, double* to) {
  __builtin_memcpy(to, &value, sizeof value);
}

}  // namespace sympex::kernels
