#include "odeint/split_system.hpp"

#include "sympex/krylov/detail/kernels.hpp"

namespace sympex::detail {

/// A term this much smaller than those of H is taken for the error of a probe or of a mass solve.
constexpr double negligible = 1e-11;

/// Beyond this product of step and frequency, kicks can resonate with a mode.
constexpr double first_resonance = 3;

SplitSystem::Evaluation SplitSystem::evaluate(Vector y, double t) const {
  Vector derivative = value_of(system_.derivative, splitting_.to_user_variables(y), t);
  splitting_.scale_derivative(derivative);
  Vector remainder = difference(derivative, linear_.times(y));
  return {std::move(y), t, std::move(derivative), std::move(remainder)};
}

const SplitSystem::Evaluation& SplitSystem::checked_evaluation(ConstView y, double t) const {
  if (t == last_.t && std::equal(y.begin(), y.end(), last_.y.begin(), last_.y.end())) return last_;
  Evaluation result = evaluate({y.begin(), y.end()}, t);
  require_finite_derivative(result.derivative, t);
  if (remainder_ == Remainder::position) require_position_force(result);
  last_ = std::move(result);
  return last_;
}

void SplitSystem::force(ConstView y, double t, View g) const {
  const Vector& remainder = checked_evaluation(y, t).remainder;
  std::copy(remainder.begin(), remainder.end(), g.begin());
  if (remainder_ == Remainder::position) std::fill(g.q().begin(), g.q().end(), 0.0);
}

// The system rounds in proportion to its own q, which includes the origin.
PerHalf SplitSystem::state_sizes(ConstView y) const {
  PerHalf sizes = largest(y);
  sizes[q_half] += largest_of(splitting_.origin);
  return sizes;
}

void SplitSystem::require_position_force(const Evaluation& at) const {
  const std::size_t size = at.y.size();
  const std::size_t n = size / 2;
  PerHalf sizes = state_sizes(at.y);
  for (std::size_t i = 0; i < n; ++i) {
    const PerHalf& row = linear_.row_sizes[i];
    const double terms = row[q_half] * sizes[q_half] + row[p_half] * sizes[p_half];
    if (std::abs(at.remainder[i]) > negligible * terms + std::numeric_limits<double>::min()) {
      throw NotAPositionForce(message(
          "at t = ", at.t, " the derivative of ", component_name(i, size), " is ", at.derivative[i],
          ", but the linear part gives ", at.derivative[i] - at.remainder[i]));
    }
  }
  if (system_.separable) return;

  // Other momenta, of the opposite sign and no larger, must leave the force as it is.
  if (sizes[p_half] == 0) sizes[p_half] = linear_.steps[p_half];
  Vector y = at.y;
  for (std::size_t i = n; i < size; ++i) {
    y[i] = std::copysign(sizes[p_half] * rough_value(i), -y[i]);
  }
  const Evaluation other = evaluate(std::move(y), at.t);
  for (std::size_t i = n; i < size; ++i) {
    const PerHalf& row = linear_.row_sizes[i];
    const double terms = row[q_half] * sizes[q_half] + std::abs(at.derivative[i]);
    const double allowed = 64 * epsilon * terms + negligible * row[p_half] * sizes[p_half];
    if (!(std::abs(other.remainder[i] - at.remainder[i]) <= allowed)) {
      throw NotAPositionForce(message("at t = ", at.t, " the derivative of ",
                                      component_name(i, size),
                                      " depends on p in a way that the linear part does not"));
    }
  }
}

// The magnitudes of the remainder's derivative in a rough direction: about the sizes of its rows.
Vector SplitSystem::remainder_slope(const Evaluation& at, std::size_t half) const {
  const std::size_t n = at.y.size() / 2;
  const double step = std::max(linear_.steps[half] / 16, 0x1p-24 * state_sizes(at.y)[half]);
  Vector y = at.y;
  for (std::size_t i = 0; i < n; ++i) {
    // A fixed node pulls on its neighbours, but never moves, so that cannot make anything grow.
    const bool fixed = linear_.row_sizes[n + i] == PerHalf{} && at.derivative[n + i] == 0;
    if (!fixed) y[half * n + i] += step * rough_value(half * n + i);
  }
  Vector slope = difference(evaluate(std::move(y), at.t).remainder, at.remainder);
  for (double& value : slope) value = std::isfinite(value) ? std::abs(value) / step : 0;
  return slope;
}

RemainderEffect SplitSystem::effect(ConstView y, double t, double h, bool filtered) const {
  const std::size_t n = y.size() / 2;
  const Evaluation& at = checked_evaluation(y, t);
  const Vector by_q = remainder_slope(at, q_half);
  const Vector by_p =
      remainder_ == Remainder::general ? remainder_slope(at, p_half) : Vector(2 * n);
  h = std::abs(h);

  RemainderEffect result;
  for (std::size_t i = 0; i < n; ++i) {
    // A stiffness r in the remainder acts as h²r/m on a slow mode, and as hr/(mω) on a fast one.
    const double phase = h * linear_.frequency(i);
    const double softening = std::max(2.0, filtered ? phase * phase / 2 : phase);
    const double coupling = (linear_.row_sizes[i][p_half] + by_p[i]) * by_q[n + i] +
                            linear_.row_sizes[n + i][q_half] * by_p[i];
    const double growth = std::max({h * h * coupling / softening, h * by_q[i], h * by_p[n + i]});
    result.growth = std::max(result.growth, growth);
    if (phase > first_resonance) result.fast_growth = std::max(result.fast_growth, growth);
  }
  return result;
}

Motion SplitSystem::motion(ConstView y, double t) const {
  const std::size_t n = y.size() / 2;
  const double top = linear_.highest_frequency;
  if (top == 0) return {};
  const auto energy_of = [](ConstView x, ConstView rate) {
    return std::abs(kernels::dot(x.p(), rate.q())) + std::abs(kernels::dot(x.q(), rate.p()));
  };
  const Evaluation& at = checked_evaluation(y, t);
  const Vector rate = difference(at.derivative, at.remainder);
  const double energy = energy_of(y, rate);
  const double frequency = std::sqrt(energy_of(rate, linear_.times(rate)) / energy);

  // The noise is the remainder's part at the top of the spectrum, as far as rounding explains it.
  const Vector fast = linear_.times(linear_.times(at.remainder));
  const double rounding = 8 * epsilon * state_sizes(y)[q_half];
  double squared_noise = 0;
  double squared_displacement = 0;
  for (std::size_t i = 0; i < n; ++i) {
    const double inverse_mass = linear_.row_sizes[i][p_half];
    if (inverse_mass == 0) continue;
    const double rough =
        std::min(std::abs(fast[n + i]) / (top * top), rounding * linear_.row_sizes[n + i][q_half]);
    squared_noise += inverse_mass * rough * rough;
    squared_displacement += y[i] * y[i] / inverse_mass;
  }
  const double noise = std::sqrt(squared_noise) * std::sqrt(squared_displacement) / energy;
  return {energy, std::isfinite(frequency) ? frequency : 0, std::isfinite(noise) ? noise : 0};
}

}  // namespace sympex::detail
