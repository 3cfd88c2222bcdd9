#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <limits>
#include <string>
#include <vector>

#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/view.hpp"

// Small tools for states x = [q; p], whose halves have different units.
namespace sympex::detail {

using Vector = std::vector<double>;

/// One value for q and one for p.
using PerHalf = std::array<double, 2>;

inline constexpr std::size_t q_half = 0;
inline constexpr std::size_t p_half = 1;
inline constexpr std::array both_halves{q_half, p_half};
inline constexpr double epsilon = std::numeric_limits<double>::epsilon();

inline std::size_t half_of(std::size_t index, std::size_t size) {
  return index < size / 2 ? q_half : p_half;
}

/// The largest magnitude in each half; infinite if a value is not finite.
inline PerHalf largest(ConstView x) {
  PerHalf result{};
  for (std::size_t i = 0; i < x.size(); ++i) {
    double& bound = result[half_of(i, x.size())];
    bound = std::isnan(x[i]) ? HUGE_VAL : std::max(bound, std::abs(x[i]));
  }
  return result;
}

inline double largest_of(ConstView x) {
  const PerHalf sizes = largest(x);
  return std::max(sizes[q_half], sizes[p_half]);
}

inline Vector difference(Vector a, ConstView b) {
  for (std::size_t i = 0; i < a.size(); ++i) a[i] -= b[i];
  return a;
}

/// A repeatable value of magnitude ½ to 1 that looks random. Vectors of them excite every mode.
inline double rough_value(std::size_t index, std::uint64_t seed = 0) {
  std::uint64_t bits = (index + 1 + (seed << 40)) * 0x9e3779b97f4a7c15;  // SplitMix64
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
  const double magnitude = 0.5 + static_cast<double>(bits >> 12) * 0x1p-53;
  return (bits >> 11) % 2 == 0 ? magnitude : -magnitude;
}

/// Rough values in one half of a state, and zeros in the other.
inline Vector rough_half(std::size_t size, std::size_t half, std::uint64_t seed = 0) {
  Vector x(size);
  for (std::size_t i = half * size / 2; i < (half + 1) * size / 2; ++i) x[i] = rough_value(i, seed);
  return x;
}

/// "q[3]" or "p[3]".
inline std::string component_name(std::size_t index, std::size_t size) {
  return message(half_of(index, size) == q_half ? "q[" : "p[", index % (size / 2), "]");
}

}  // namespace sympex::detail
