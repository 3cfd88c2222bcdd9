#include "projected/bessel_series.hpp"

#include <algorithm>
#include <cmath>

namespace sympex::detail {
namespace {

/// Jₙ(θ) from n = 0 to where it is below 10⁻²⁴, by Miller's backward recurrence.
std::vector<long double> bessel_functions(long double theta) {
  const double size = std::abs(static_cast<double>(theta));
  std::vector<long double> values(static_cast<std::size_t>(size + 14 * std::cbrt(size)) + 14);
  values[values.size() - 2] = 1;
  for (std::size_t n = values.size() - 2; n > 0; --n) {
    values[n - 1] = 2 * static_cast<long double>(n) / theta * values[n] - values[n + 1];
  }
  long double one = values[0];  // J₀ + 2J₂ + 2J₄ + …
  for (std::size_t n = 2; n < values.size(); n += 2) one += 2 * values[n];
  for (long double& value : values) value /= one;
  return values;
}

/// ∫₀ Jₙ = 2(Jₙ₊₁ + Jₙ₊₃ + …), and likewise for their integrals.
std::vector<long double> integrated(const std::vector<long double>& values) {
  std::vector<long double> result(values.size() + 1);
  for (std::size_t n = values.size() - 1; n-- > 0;) result[n] = 2 * values[n + 1] + result[n + 2];
  result.pop_back();
  return result;
}

/// Jₙ' = (Jₙ₋₁ - Jₙ₊₁)/2, for n > 0.
std::vector<long double> differentiated(const std::vector<long double>& values) {
  std::vector<long double> result(values.size());
  for (std::size_t n = 1; n + 1 < values.size(); ++n)
    result[n] = (values[n - 1] - values[n + 1]) / 2;
  return result;
}

}  // namespace

DiffusedCoefficients::DiffusedCoefficients(const std::vector<long double>& exact)
    : rounded_(exact.size()),
      remainders_(exact.size()),
      owed_(exact.size()),
      current_(exact.size()) {
  for (std::size_t k = 0; k < exact.size(); ++k) {
    rounded_[k] = static_cast<double>(exact[k]);
    remainders_[k] = static_cast<double>(exact[k] - rounded_[k]);
  }
}

ConstView DiffusedCoefficients::next() {
  for (std::size_t k = 0; k < rounded_.size(); ++k) {
    const double owed = owed_[k] + remainders_[k];
    current_[k] = rounded_[k] + owed;
    owed_[k] = owed - (current_[k] - rounded_[k]);
  }
  return current_;
}

BesselSeries::BesselSeries(long double frequency, double time, double cut)
    : frequency_(frequency),
      bessel_(bessel_functions(frequency * time)),
      degree_(bessel_.size() - 3) {
  // Over a short time, it is the change of the state that has to be accurate.
  const long double smallest = cut * std::min(1.0L, std::abs(frequency * time));
  while (degree_ > 2 && std::abs(bessel_[degree_]) < smallest) --degree_;
}

double BesselSeries::predicted_degree(double radians) {
  return radians + 10 * std::cbrt(radians) + 4;
}

DiffusedCoefficients BesselSeries::of(int m, std::size_t stride, long double factor,
                                      long double at_rest) const {
  std::vector<long double> values = m < 0 ? differentiated(bessel_) : bessel_;
  for (int k = 0; k < m; ++k) values = integrated(values);
  factor *= 2 * std::pow(frequency_, -m);
  std::vector<long double> coefficients((degree_ + 1) / stride + 1);
  long double rest = 0;
  for (std::size_t k = coefficients.size(); --k > 0;) {
    coefficients[k] = factor * values[k * stride];
    if (k * stride % 2 == 0) rest += coefficients[k];
  }
  coefficients[0] = at_rest - rest;
  return DiffusedCoefficients(coefficients);
}

}  // namespace sympex::detail
