#include "odeint/split_system.hpp"

#include <cstring>
#include <utility>

#include "sympex/krylov/detail/large_vector.hpp"

namespace sympex::detail {
namespace {

/// A term this much smaller than those of H is taken for the error of a probe or of a mass solve.
constexpr double negligible = 1e-11;
constexpr double least_double = std::numeric_limits<double>::min();

[[noreturn]] void throw_nonlinear(std::size_t i, double found, double linear, double t) {
  throw NonlinearVelocity(message("at t = ", t, " the derivative of q[", i, "] is ", found,
                                  ", but the linear part gives ", linear));
}

}  // namespace

void SplitSystem::adopt(SplittingPtr splitting) {
  splitting_ = std::move(splitting);
  linear_ = splitting_->linear.get();
  paired_.reorder(linear_->order);
  takes_velocities_ = linear_->plain ? linear_->plain->inverse_masses.empty()
                                     : splitting_->fingerprint && linear_->second_order != nullptr;
}

void SplitSystem::load(ConstView values, View y) const {
  paired_.gather(values, y);
  splitting_->to_split_variables(y);
}

void SplitSystem::store(ConstView y) const {
  paired_.write(splitting_->in_user_variables(y, user_state_));
}

ConstParts SplitSystem::rates(ConstView y, double t) const {
  const ConstParts found = paired_.evaluate(splitting_->in_user_variables(y, user_state_), t);
  if (linear_->masses.empty()) return found;
  scaled_force_.resize(y.size() / 2);
  kernels::multiply(linear_->masses, found[p_half], scaled_force_);
  return {found[q_half], scaled_force_};
}

void SplitSystem::evaluate(ConstView y, double t, View g) const {
  const ConstParts found = rates(y, t);
  if (linear_->plain) return join(found, g);
  linear_->hamiltonian->apply(y, g);
  for (const std::size_t half : both_halves)
    kernels::update(half_in(g, half), -1, {{1, found[half]}});
}

ConstView SplitSystem::tested(ConstView y, double t, Vector& g) const {
  resize_large(g, y.size());
  evaluate(y, t, g);
  require_finite_derivative(g, t);
  if (coupling == Coupling::general || has_known_velocities()) return g;
  linear_->plain ? require_drift(y.p(), ConstView(g).q(), t) : require_linear_velocities(y, g, t);
  return g;
}

void SplitSystem::require_drift(ConstView p, ConstView velocities, double t) const {
  const Vector& inverse_masses = linear_->plain->inverse_masses;
  const bool is_unit = inverse_masses.empty();
  if (is_unit && std::memcmp(p.data(), velocities.data(), p.size() * sizeof(double)) == 0) return;
  for (std::size_t i = 0; i < p.size(); ++i) {
    const double drift = is_unit ? p[i] : inverse_masses[i] * p[i];
    if (std::abs(velocities[i] - drift) > negligible * std::abs(drift) + least_double) {
      throw_nonlinear(i, velocities[i], drift, t);
    }
  }
}

void SplitSystem::require_linear_velocities(ConstView y, ConstView g, double t) const {
  if (largest_of(g.q()) == 0) return;
  const PerHalf sizes = splitting_->sizes_of(y);
  for (std::size_t i = 0; i < y.size() / 2; ++i) {
    const PerHalf& row = linear_->row_sizes[i];
    const double terms = row[q_half] * sizes[q_half] + row[p_half] * sizes[p_half];
    if (std::abs(g[i]) <= negligible * terms + least_double) continue;
    Vector linear(y.size());
    linear_->hamiltonian->apply(y, linear);
    throw_nonlinear(i, linear[i] + g[i], linear[i], t);
  }
}

void SplitSystem::start_at(ConstView y, double t) {
  assign_large(start_, y);
  start_time_ = t;
  tested(y, t, start_remainder_);
}

void SplitSystem::begin_step(double h) {
  step_ = h;
  is_first_stage_ = true;
  has_last_ = false;
}

ConstView SplitSystem::stage(ConstView y, double t) const {
  if (std::exchange(is_first_stage_, false)) {
    const bool is_known =
        t == start_time_ && std::memcmp(y.data(), start_.data(), y.size() * sizeof(double)) == 0;
    return first_ = is_known ? start_remainder_ : tested(y, t, own_first_);
  }
  has_last_ = true;
  if (coupling != Coupling::friction) return tested(y, t, last_);

  // Verlet's second kick looks ahead to the momenta that it will leave, as Heun's scheme does.
  assign_large(moved_, y);
  kernels::update(View(moved_).p(), 1, {{step_ / 2, first_.p()}});
  return tested(moved_, t, last_);
}

ConstView SplitSystem::remainder_at_end(ConstView y, double t, bool ends_with_kick) {
  constexpr double other_momenta = 15.0 / 16;
  if (coupling != Coupling::position) return tested(y, t, last_);
  if (ends_with_kick && has_last_) return last_;
  assign_large(moved_, y);
  kernels::update(View(moved_).p(), other_momenta, {});
  return tested(moved_, t, last_);
}

void SplitSystem::force(ConstView y, double t, View g) const {
  kernels::copy(stage(y, t), g);
  if (coupling != Coupling::general) std::fill(g.q().begin(), g.q().end(), 0.0);
}

void SplitSystem::kick(View y, double t, double weight) const {
  if (is_first_stage_ || coupling != Coupling::position || !has_known_velocities()) {
    return kernels::update(y.p(), 1, {{weight, stage(y, t).p()}});
  }
  has_last_ = false;
  resize_large(last_, y.size());
  const View elastic = View(last_).p();
  const ConstView whole = rates(y, t)[p_half];
  linear_->second_order->apply_stiffness(y.q(), elastic);
  kernels::update(y.p(), 1, {{weight, whole}, {weight, elastic}});
  if (!std::isfinite(kernels::sum_of_magnitudes(y.p()))) require_finite_derivative(y, t);
}

}  // namespace sympex::detail
