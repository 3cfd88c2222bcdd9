#pragma once

#include <array>
#include <cmath>

#include "projected/projection.hpp"

namespace sympex::detail {

/// The Stumpff functions cₖ(x) = Σⱼ (-x)ʲ/(2j + k)!: cos √x, sin(√x)/√x, (1 - cos √x)/x and so on.
/// For one mode, with x = λt², φₖ(tH) = [cₖ, t·cₖ₊₁; -λt·cₖ₊₁, cₖ].
using Stumpff = std::array<double, term_count + 1>;

constexpr Stumpff inverse_factorial{1, 1, 1.0 / 2, 1.0 / 6, 1.0 / 24, 1.0 / 120};

/// The recurrence between them is stable downwards below this |x|, and upwards beyond.
constexpr double stumpff_turning_point = 4;

/// All of them from the first two.
inline Stumpff stumpff_upwards(double x, double c_0, double c_1) {
  Stumpff value{c_0, c_1};
  for (std::size_t k = 2; k < value.size(); ++k) {
    value[k] = (inverse_factorial[k - 2] - value[k - 2]) / x;
  }
  return value;
}

inline Stumpff stumpff(double x) {
  if (!(std::abs(x) < stumpff_turning_point)) {
    const double root = std::sqrt(std::abs(x));
    return x > 0 ? stumpff_upwards(x, std::cos(root), std::sin(root) / root)
                 : stumpff_upwards(x, std::cosh(root), std::sinh(root) / root);
  }
  Stumpff value{};
  for (std::size_t k = value.size() - 2; k < value.size(); ++k) {
    double sum = 1;
    for (std::size_t n = k + 22; n > k; n -= 2)
      sum = 1 - x * sum / static_cast<double>(n * (n - 1));
    value[k] = sum * inverse_factorial[k];
  }
  for (std::size_t k = value.size() - 2; k-- > 0;) {
    value[k] = inverse_factorial[k] - x * value[k + 2];
  }
  return value;
}

}  // namespace sympex::detail
