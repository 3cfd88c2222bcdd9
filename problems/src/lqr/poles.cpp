#include "lqr/poles.hpp"

#include <algorithm>
#include <cmath>

namespace sympex::lqr {
namespace {

/// The first pole is this over the geometric mean of the step and the run's length; a factor of 3
/// either way changes little. It is not round, since a round pole might be an eigenvalue.
constexpr double first_pole = 3 * M_PI;

/// A growing mode between two poles this far apart emerges from noise in a dozen steps with each.
constexpr double widest_gap = 100;

/// A pole is worth its factorisation, which costs as much as ten steps, if none is this near.
constexpr double near = 6;
constexpr std::size_t most_poles = 5;

/// The rate that parts the slow half of x from the fast half: σ(σ - A)⁻¹ passes only the former.
double median_rate(const Vector& x, const Matrix& a) {
  constexpr int bisections = 7;
  constexpr double widest_range = 1e12;
  double high = norm1(a);
  double low = high / widest_range;
  for (int k = 0; k < bisections; ++k) {
    const double middle = std::sqrt(low) * std::sqrt(high);
    (middle * Lu(shifted(-a, middle)).solve(x).norm() < x.norm() / 2 ? low : high) = middle;
  }
  return high;
}

}  // namespace

Poles::Poles(const Pencil& pencil, const Request& request) : pencil_(pencil) {
  // Above all rates, a solve is a product with A whose digits are lost beside σ.
  const double highest = pencil.fastest_rate() > 0 ? M_PI * pencil.fastest_rate() : 1;
  const double step = request.step > 0 ? std::min(request.step, request.duration) : 1 / highest;
  double shift = std::min(first_pole / std::sqrt(step * request.duration), highest);
  add(shift);
  while (shift * std::sqrt(widest_gap) < pencil.growth_rate()) add(shift *= widest_gap);
}

// Every pole keeps a share of the steps, or the modes that it serves would only seem to have
// settled.
const SparseLu& Poles::next() {
  const std::size_t step = steps_++;
  return poles_[step % 2 == 0 ? favourite_ : (step / 2) % count()].factors;
}

void Poles::aim_at(const Vector& error, const Matrix& a, bool is_slow) {
  if (!is_slow && count() == 1) return;
  const double rate = median_rate(error, a);
  if (!(rate > 0)) return;
  const auto distance = [&](const Pole& pole) { return std::abs(std::log(pole.shift / rate)); };
  const auto nearest = std::min_element(poles_.begin(), poles_.end(), [&](auto& one, auto& other) {
    return distance(one) < distance(other);
  });
  favourite_ = nearest - poles_.begin();
  if (!is_slow || distance(*nearest) < std::log(near) || count() >= most_poles) return;
  favourite_ = count();
  add(rate);
}

}  // namespace sympex::lqr
