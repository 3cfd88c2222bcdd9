#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <limits>
#include <string>
#include <vector>

#include "sympex/integrators/odeint/detail/flat_system.hpp"
#include "sympex/krylov/detail/message.hpp"

// Small tools for states x = [q; p], whose halves have different units.
namespace sympex::detail {

using Vector = std::vector<double>;

/// One value for q and one for p.
using PerHalf = std::array<double, 2>;

/// For the rows of each half, one value for the columns of each.
using PerBlock = std::array<PerHalf, 2>;

inline constexpr std::size_t q_half = 0;
inline constexpr std::size_t p_half = 1;
inline constexpr std::array both_halves{q_half, p_half};
inline constexpr double epsilon = std::numeric_limits<double>::epsilon();

inline ConstParts parts_of(ConstView x) {
  return {x.q(), x.p()};
}

inline View half_in(View x, std::size_t half) {
  return half == q_half ? x.q() : x.p();
}

inline void join(ConstParts parts, View x) {
  std::copy(parts[q_half].begin(), parts[q_half].end(), x.q().begin());
  std::copy(parts[p_half].begin(), parts[p_half].end(), x.p().begin());
}

inline std::size_t half_of(std::size_t index, std::size_t size) {
  return index < size / 2 ? q_half : p_half;
}

/// The largest magnitude; infinite if a value is not finite.
inline double largest_of(ConstView x) {
  // Compilers do not vectorise a maximum by themselves. The sums show a NaN, which it would drop.
  using Two [[gnu::vector_size(2 * sizeof(double))]] = double;
  constexpr std::size_t chains = 4;
  double result = 0;
  double sum = 0;
  std::size_t i = 0;
  if (x.size() >= 2 * chains) {
    Two most[chains]{}, sums[chains]{};
    for (; i + 2 * chains <= x.size(); i += 2 * chains) {
      for (std::size_t k = 0; k < chains; ++k) {
        const Two value{std::abs(x[i + 2 * k]), std::abs(x[i + 2 * k + 1])};
        most[k] = most[k] > value ? most[k] : value;
        sums[k] += value;
      }
    }
    for (std::size_t k = 0; k < chains; ++k) {
      result = std::max({result, most[k][0], most[k][1]});
      sum += sums[k][0] + sums[k][1];
    }
  }
  for (; i < x.size(); ++i) {
    result = std::max(result, std::abs(x[i]));
    sum += std::abs(x[i]);
  }
  return std::isnan(sum) ? HUGE_VAL : result;
}

inline PerHalf largest(ConstParts x) {
  return {largest_of(x[q_half]), largest_of(x[p_half])};
}

inline PerHalf largest(ConstView x) {
  return largest(parts_of(x));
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
  const double centred = static_cast<double>(static_cast<std::int64_t>(bits)) * 0x1p-64;
  return centred + std::copysign(0.5, centred);
}

inline Vector rough_vector(std::size_t size, std::uint64_t seed = 0) {
  Vector x(size);
  for (std::size_t i = 0; i < size; ++i) x[i] = rough_value(i, seed);
  return x;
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
