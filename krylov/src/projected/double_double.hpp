#pragma once

#include <cmath>

namespace sympex::detail {

/// A number of about 32 digits, as a double and what that leaves over (Dekker, 1971).
struct DoubleDouble {
  static constexpr double epsilon = 1e-31;

  double high = 0;
  double low = 0;
};

inline DoubleDouble exact_sum(double a, double b) {
  const double sum = a + b;
  const double from_b = sum - a;
  return {sum, (a - (sum - from_b)) + (b - from_b)};
}

inline DoubleDouble operator-(DoubleDouble a) {
  return {-a.high, -a.low};
}

inline DoubleDouble operator+(DoubleDouble a, DoubleDouble b) {
  const DoubleDouble sum = exact_sum(a.high, b.high);
  return exact_sum(sum.high, sum.low + (a.low + b.low));
}

inline DoubleDouble operator-(DoubleDouble a, DoubleDouble b) {
  return a + -b;
}

inline DoubleDouble operator*(DoubleDouble a, DoubleDouble b) {
  const double product = std::fma(a.high, b.high, 0.0);  // a plain one might be fused with a sum
  const double rest = std::fma(a.high, b.high, -product) + (a.high * b.low + a.low * b.high);
  const double high = product + rest;
  return {high, rest - (high - product)};
}

inline DoubleDouble operator*(DoubleDouble a, double b) {
  return a * DoubleDouble{b};
}

inline DoubleDouble operator/(DoubleDouble a, DoubleDouble b) {
  const double first = a.high / b.high;
  return exact_sum(first, (a - b * first).high / b.high);
}

/// Of a positive number.
inline DoubleDouble root_of(DoubleDouble a) {
  const double first = std::sqrt(a.high);
  return exact_sum(first, (a - DoubleDouble{first} * first).high / (2 * first));
}

}  // namespace sympex::detail
