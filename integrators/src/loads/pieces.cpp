#include "loads/pieces.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "sympex/krylov/errors.hpp"

namespace sympex::detail::forcing {
namespace {

constexpr std::size_t degree = most_terms - 1;
constexpr double epsilon = std::numeric_limits<double>::epsilon();

/// In a piece of fewer grains the outer nodes are not distinct enough to interpolate between.
constexpr double fewest_grains = 1024;

struct Tables {
  Terms nodes{};                              // From 0 to 1.
  std::array<Terms, most_terms> transform{};  // Row k gives the coefficient of Tₖ(2s - 1).
  std::array<Terms, most_terms> powers{};     // Row k has those of Tₖ(2s - 1) in powers of s.

  Tables() {
    const double pi = std::acos(-1.0);
    const auto halved = [](std::size_t k) { return k == 0 || k == degree ? 0.5 : 1.0; };
    powers[0] = {1};
    powers[1] = {-1, 2};
    for (std::size_t k = 0; k <= degree; ++k) {
      nodes[k] = std::pow(std::sin(pi / 2 * static_cast<double>(k) / degree), 2);
      for (std::size_t j = 0; j <= degree; ++j) {
        const auto angle = static_cast<double>(k * (degree - j) % (2 * degree));
        transform[k][j] = 2.0 / degree * halved(k) * halved(j) * std::cos(pi * angle / degree);
        if (k < 2) continue;
        powers[k][j] =
            (j > 0 ? 4 * powers[k - 1][j - 1] : 0) - 2 * powers[k - 1][j] - powers[k - 2][j];
      }
    }
  }
};

const Tables& tables() {
  static const Tables made;
  return made;
}

}  // namespace

double Polynomial::operator()(double s) const {
  double value = 0;
  for (std::size_t k = terms; k-- > 0;) value = value * s + coefficients[k];
  return value;
}

Polynomial Polynomial::part(double offset, double length) const {
  Polynomial result = *this;
  Terms& c = result.coefficients;
  for (std::size_t k = 0; offset != 0 && k + 1 < terms; ++k) {
    for (std::size_t j = terms - 1; j-- > k;) c[j] += offset * c[j + 1];
  }
  double power = 1, size = 0;
  for (std::size_t k = 0; k < terms; ++k, power *= length) size += std::abs(c[k] *= power);
  while (result.terms > 0 && std::abs(c[result.terms - 1]) <= epsilon / 4 * size) {
    c[--result.terms] = 0;
  }
  return result;
}

Terms Polynomial::derivatives() const {
  Terms result{};
  double factorial = 1;
  for (std::size_t k = 0; k < terms; factorial *= static_cast<double>(++k)) {
    result[k] = factorial * coefficients[k];
  }
  return result;
}

Polynomial Piece::between(double from, double to) const {
  if (polynomial.terms <= 1) return polynomial;
  return polynomial.part((from - begin) / (end - begin), (to - from) / (end - begin));
}

Nodes::Nodes(double begin, double end, double least_time)
    : begin_(begin),
      width_(end - begin),
      grain_(epsilon * std::max({std::abs(begin), std::abs(end), least_time})) {
  const double margin = std::min(grain_, width_ / 2);
  for (std::size_t j = 0; j <= degree; ++j) {
    times_[j] =
        std::max(begin + margin, std::min(begin + width_ * tables().nodes[j], end - margin));
  }
}

Terms Nodes::series(Terms values) const {
  // Late in time the rounding of a node is no small part of the piece: move the values back.
  if (width_ > fewest_grains * grain_ && width_ * epsilon * 16 < grain_) {
    Terms places{}, differences = values;
    for (std::size_t j = 0; j <= degree; ++j) places[j] = (times_[j] - begin_) / width_;
    for (std::size_t k = 1; k <= degree; ++k) {
      for (std::size_t j = degree; j >= k; --j) {
        differences[j] = (differences[j] - differences[j - 1]) / (places[j] - places[j - k]);
      }
    }
    for (std::size_t j = 0; j <= degree; ++j) {
      double value = 0, slope = 0;  // Newton's form at the true place, and its slope to the ideal
      for (std::size_t k = most_terms; k-- > 0;) {
        slope = slope * (tables().nodes[j] - places[k]) + value;
        value = value * (places[j] - places[k]) + differences[k];
      }
      values[j] += slope * (tables().nodes[j] - places[j]);
    }
  }
  Terms result{};
  const double middle = values[degree / 2];  // taken out, so that a constant stays exact
  for (std::size_t k = 0; k <= degree; ++k) {
    for (std::size_t j = 0; j <= degree; ++j) {
      result[k] += tables().transform[k][j] * (values[j] - middle);
    }
  }
  result[0] += middle;
  return result;
}

Polynomial to_powers(const Terms& series, double floor) {
  Polynomial result{most_terms};
  while (result.terms > 0 && std::abs(series[result.terms - 1]) <= floor) --result.terms;
  for (std::size_t k = result.terms; k-- > 0;) {
    for (std::size_t j = 0; j <= k; ++j) {
      result.coefficients[j] += series[k] * tables().powers[k][j];
    }
  }
  return result;
}

double value_near(const std::function<double(double)>& function, double t, double grain) {
  try {
    return function(t);
  } catch (const InputError&) {
    return function(t + grain);
  }
}

}  // namespace sympex::detail::forcing
