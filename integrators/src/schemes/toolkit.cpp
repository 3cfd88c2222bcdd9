#include "schemes/toolkit.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "schemes/zero_operator.hpp"
#include "state_checks.hpp"
#include "sympex/krylov/detail/large_vector.hpp"

namespace sympex::detail {

Toolkit::Toolkit(OperatorPtr hamiltonian, const KrylovOptions& options)
    : hamiltonian_(std::move(hamiltonian)),
      is_zero_(is_zero(*hamiltonian_)),
      propagator_(hamiltonian_, options),
      tolerance_(options.tolerance) {}

void Toolkit::begin_steps(const System& system, ForcedFlow* forced, const Stretch& stretch,
                          bool tracks_work) {
  system_ = &system;
  forced_ = forced;
  step_ = std::abs(stretch.step);
  middle_ = stretch.from + stretch.step / 2;
  tracks_work_ = tracks_work && system.is_time_dependent();
  propagator_.hold_dimension(false);
}

View Toolkit::scratch(std::size_t i) {
  if (i >= scratch_.size()) scratch_.resize(i + 1);
  resize_large(scratch_[i], hamiltonian_->size());
  return scratch_[i];
}

void Toolkit::force(ConstView x, double t, View g) {
  unchecked_force(x, t, g);
  if (!is_finite(*hamiltonian_, g)) {
    throw NumericalError("the state has blown up: the force is not finite; try a shorter step");
  }
}

void Toolkit::check_state(ConstView x) const {
  if (!is_finite(*hamiltonian_, x))
    throw NumericalError("the state has blown up; try a shorter step");
}

void Toolkit::flow(double h, ConstView x, ConstView b, View y) {
  if (is_zero_) return flow_of_zero(h, x, b, y);
  try {
    report_.krylov += propagator_.advance(h, x, b, y);
  } catch (const InputError&) {
    check_state(x);  // An unchecked force is no fault of the input.
    throw;
  }
}

void Toolkit::phi_sum(double h, const std::vector<ConstView>& u, View y) {
  if (is_zero_) return phi_sum_of_zero(u, y);
  try {
    report_.krylov += propagator_.apply_sum(h, u, y);
  } catch (const InputError&) {
    for (const ConstView term : u) check_state(term);
    throw;
  }
}

void Toolkit::add_power(double weight, ConstView x, double t) {
  // A step resolves the forcing, so a difference of fourth order over a small part of it errs far
  // less than the scheme. It looks towards the middle of the step: forcing may be undefined before
  // the run begins, or have a corner where a step ends.
  constexpr std::array<double, 4> stencil{4, -3, 4.0 / 3, -1.0 / 4};
  // At a late time the difference is what rounding leaves of it.
  const double least = 2 * std::numeric_limits<double>::epsilon() * std::abs(t);
  const double delta = (t + std::copysign(std::max(step_ / 200, least), middle_ - t)) - t;
  const double here = system_->potential(x, t);
  double power = 0;
  double later = t;
  for (const double factor : stencil) {
    power += factor / delta * (system_->potential(x, later += delta) - here);
  }
  hamiltonian_->sum({&power, 1});
  report_.work += weight * power;
}

double Toolkit::relative_size(ConstView change, ConstView x) {
  if (weights_.empty()) weights_ = hamiltonian_->balance();
  weighted_.resize(x.size());
  const auto size = [&](ConstView vector) {
    kernels::multiply(weights_, vector, weighted_);
    return kernels::sum_of_magnitudes(weighted_);
  };
  std::array sizes{size(change), size(x)};
  hamiltonian_->sum(sizes);
  return sizes[0] == 0 ? 0 : sizes[0] / std::max(sizes[0], sizes[1]);
}

void Toolkit::solve_fixed_point(View y, const std::function<void()>& improve) {
  constexpr double rounding = std::numeric_limits<double>::epsilon() / 2;
  constexpr int most_passes = 150;   // enough for a contraction of 0.8 a pass
  constexpr int most_stalls = 8;     // the change may rise for a few passes before it falls
  constexpr double progress = 0.95;  // slower than this would never reach rounding
  const double error_before = report_.krylov.error_estimate;
  double smallest = std::numeric_limits<double>::infinity();
  for (int iteration = 0, stalled = 0; iteration < most_passes && stalled < most_stalls;
       ++iteration) {
    previous_.assign(y.begin(), y.end());
    report_.krylov.error_estimate = error_before;  // only the last pass enters the result
    try {
      improve();
    } catch (const NumericalError&) {
      if (iteration == 0) throw;
      break;  // the iteration has diverged
    }
    propagator_.hold_dimension(true);
    kernels::update(previous_, -1, {{1, y}});
    const double change = relative_size(previous_, y);
    stalled = change < progress * smallest ? 0 : stalled + 1;
    smallest = std::min(smallest, change);
    // Below the Krylov tolerance, an iteration that has stopped gaining has met the noise of its
    // parts.
    const bool is_noise = (stalled >= 1 && change < 100 * rounding) ||
                          (stalled >= 2 && change < std::max(tolerance_, 1e-13));
    if (change <= rounding || is_noise) return propagator_.hold_dimension(false);
  }
  throw NumericalError(message("the implicit stage does not converge with a step of ", step_,
                               "; try a step of ", step_ / 4));
}

}  // namespace sympex::detail
