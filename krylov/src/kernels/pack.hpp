#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

/// A pack is as many values as one of the processor's registers holds. Kernels are written once,
/// for any pack or for a single double, and are compiled for each instruction set.
namespace sympex::kernels {

template <std::size_t Width>
struct PackOf {
  using Type [[gnu::vector_size(Width * sizeof(double))]] = double;
  using Bits [[gnu::vector_size(Width * sizeof(double))]] = std::uint64_t;
};

template <class Pack>
constexpr std::size_t width_of = sizeof(Pack) / sizeof(double);  // NOLINT(*-sizeof-expression)

constexpr std::size_t widest = 8;

/// The values of the widest pack, as they lie in memory: one cache line.
struct alignas(widest * sizeof(double)) Lanes : std::array<double, widest> {};

/// Packs that a loop takes at once, so that the arithmetic on one need not wait for its own
/// results.
constexpr std::size_t packs_at_once = 4;

#ifdef __x86_64__
#define SYMPEX_FOR_WIDTH_8 __attribute__((target("avx512f,fma"), flatten))
#define SYMPEX_FOR_WIDTH_4 __attribute__((target("avx2,fma"), flatten))
#else
#define SYMPEX_FOR_WIDTH_8
#define SYMPEX_FOR_WIDTH_4
#endif

/// The width in use. Tests may lower it, to try the kernels of other processors.
std::size_t& pack_width();

template <class Kernel>
SYMPEX_FOR_WIDTH_8 auto with_width_8(const Kernel& kernel) {
  return kernel(PackOf<8>());
}

template <class Kernel>
SYMPEX_FOR_WIDTH_4 auto with_width_4(const Kernel& kernel) {
  return kernel(PackOf<4>());
}

/// Returns kernel(PackOf<pack_width()>()), compiled for the instructions that have this width.
template <class Kernel>
auto with_packs(const Kernel& kernel) {
  const std::size_t width = pack_width();
  return width == 8   ? with_width_8(kernel)
         : width == 4 ? with_width_4(kernel)
                      : kernel(PackOf<2>());
}

template <class Choice>
using PackIn = typename Choice::Type;

// Packs go by reference only: how one is passed by value depends on the instruction set.
template <class Pack>
[[gnu::always_inline]] inline void load(Pack& pack, const double* from) {
  __builtin_memcpy(&pack, from, sizeof pack);
}

template <class Pack>
[[gnu::always_inline]] inline void store(const Pack& pack, double* to) {
  __builtin_memcpy(to, &pack, sizeof pack);
}

template <class Pack>
[[gnu::always_inline]] inline void keep_bits(Pack& pack, const Pack& mask) {
  using Bits = typename PackOf<width_of<Pack>>::Bits;
  pack = reinterpret_cast<Pack>(reinterpret_cast<Bits>(pack) & reinterpret_cast<Bits>(mask));
}

template <class Pack>
[[gnu::always_inline]] inline double sum_of(const Pack& pack) {
  if constexpr (width_of<Pack> == 1) {
    return pack;
  } else if constexpr (width_of<Pack> == 2) {
    return pack[0] + pack[1];
  } else {
    typename PackOf<width_of<Pack> / 2>::Type halves[2];
    __builtin_memcpy(halves, &pack, sizeof pack);
    halves[0] += halves[1];
    return sum_of(halves[0]);
  }
}

/// With much arithmetic for each cache line, the processor does not look far enough ahead itself.
[[gnu::always_inline]] inline void prefetch_ahead(const double* read, double* written,
                                                  std::ptrdiff_t ahead = 256) {
  __builtin_prefetch(read + ahead);
  __builtin_prefetch(written + ahead, 1);
}

}  // namespace sympex::kernels

/// A loop over a few values, which must be unrolled to keep them in registers.
#define SYMPEX_FOR_EACH(index, count) \
  _Pragma("GCC unroll 16") for (std::size_t index = 0; (index) < (count); ++(index))
