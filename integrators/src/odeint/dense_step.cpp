#include "odeint/dense_step.hpp"

#include "sympex/krylov/detail/large_vector.hpp"

namespace sympex::detail {
namespace {

constexpr std::size_t most_nodes = 4;  // The Propagator has φ₁ to φ₄.
using Polynomial = std::array<double, most_nodes>;

/// The coefficients of the polynomial that is 1 at first + j, and 0 at the other `count` - 1
/// integers from `first` on.
Polynomial lagrange_polynomial(double first, std::size_t count, std::size_t j) {
  Polynomial result{1};
  for (std::size_t other = 0; other < count; ++other) {
    if (other == j) continue;
    const double root = first + static_cast<double>(other);
    const double distance = static_cast<double>(j) - static_cast<double>(other);
    for (std::size_t k = most_nodes; k-- > 0;) {
      result[k] = ((k > 0 ? result[k - 1] : 0) - root * result[k]) / distance;
    }
  }
  return result;
}

}  // namespace

bool DenseStep::contains(double t) const {
  const double slack = 1e-9 * std::abs(length) + 4 * epsilon * std::abs(start);
  return pieces > 0 && std::abs(t - (start + length / 2)) <= std::abs(length) / 2 + slack;
}

// With g = Σ gₖτᵏ/k!, y(s) = exp(sH)y(0) + Σ sᵏ⁺¹φₖ₊₁(sH)gₖ.
KrylovReport Interpolator::advance(const DenseStep& step, std::size_t node, double s, View y) {
  const std::size_t stride = most_pieces / step.pieces;
  const std::size_t index = node / stride;
  const std::size_t count = std::min(most_nodes, step.pieces + 1);
  const std::size_t first = std::min(std::max(index, std::size_t{1}) - 1, step.pieces + 1 - count);
  const double share = s / step.length * static_cast<double>(step.pieces);

  std::array<Polynomial, most_nodes> weights{};
  std::array<ConstView, most_nodes> remainders;
  for (std::size_t j = 0; j < most_nodes; ++j) {
    const double offset = static_cast<double>(first) - static_cast<double>(index);
    if (j < count) weights[j] = lagrange_polynomial(offset, count, j);
    remainders[j] = step.remainders[(first + std::min(j, count - 1)) * stride];
  }
  sum_.assign(1, step.states[node]);
  double factor = s;
  for (std::size_t k = 0; k < count; factor *= share * static_cast<double>(++k)) {
    const auto term = [&](std::size_t j) {
      return kernels::Term{factor * weights[j][k], remainders[j]};
    };
    resize_large(terms_[k], y.size());
    kernels::update(terms_[k], 0, {term(0), term(1), term(2), term(3)});
    sum_.emplace_back(terms_[k]);
  }
  return step.splitting->linear->steppers.phi_sum(s, sum_, y, {0, 0, step.noise},
                                                  {step.krylov_tolerance, 0});
}

KrylovReport Interpolator::state_at(const DenseStep& step, double t, View values) {
  const auto pieces = static_cast<double>(step.pieces);
  const double piece =
      std::clamp(std::floor((t - step.start) / step.length * pieces), 0.0, pieces - 1);
  Vector y(values.size()), buffer;
  const KrylovReport work =
      advance(step, static_cast<std::size_t>(piece) * most_pieces / step.pieces,
              (t - step.start) - piece * step.length / pieces, y);
  scatter(step.splitting->linear->order, step.splitting->in_user_variables(y, buffer), values);
  return work;
}

bool Interpolator::accepts(DenseStep& step, double error, StepDoubling& control, double& h) {
  constexpr double allowed = 2;  // The ends of the pieces have the scheme's error too.
  constexpr double safety = 0.9, shortest = 0.2;
  if (step.pieces < most_pieces) return true;
  const double factor = std::max(shortest, safety * std::pow(error, -1.0 / (most_nodes + 1)));
  if (error <= allowed) {
    h = std::copysign(std::min(std::abs(h), factor * std::abs(step.length)), h);
    return true;
  }
  step.pieces = 0;
  h = step.length;
  control.shorten(step.start, h, factor);
  return false;
}

}  // namespace sympex::detail
