#pragma once

#include <boost/numeric/odeint/stepper/generation/make_dense_output.hpp>
#include <cmath>
#include <utility>
#include <vector>

#include "sympex/integrators/odeint/steppers.hpp"

namespace sympex {
namespace detail {

// Odeint copies the current state with Boost.Range, which takes any std::pair for two iterators.
// It assigns a class derived from one.
template <class Pair>
struct NotARange : Pair {
  using Pair::operator=;
};

}  // namespace detail

/// What Odeint's make_dense_output returns for a stepper of sympex, whose State must be the whole
/// state. Steps are chosen as by controlled_stepper. No polynomial can follow the fast modes over a
/// step, so calc_state takes a short step of its own, with a copy of the system last used.
template <class Stepper>
class dense_output_stepper {
  using State = typename Stepper::state_type;
  using Held =
      std::conditional_t<detail::has<detail::Halves, State>, detail::NotARange<State>, State>;

 public:
  using stepper_type = Stepper;
  using state_type = State;
  using deriv_type = typename Stepper::deriv_type;
  using value_type = double;
  using time_type = double;
  using stepper_category = boost::numeric::odeint::dense_output_stepper_tag;

  /// Throws InputError for a negative tolerance, or if both are zero. A max_dt of 0 is no limit.
  dense_output_stepper(double absolute, double relative, double max_dt, const Stepper& stepper = {})
      : stepper_(stepper), control_(absolute, relative, max_dt) {}
  explicit dense_output_stepper(double absolute = 1e-6, double relative = 1e-6,
                                const Stepper& stepper = {})
      : dense_output_stepper(absolute, relative, 0, stepper) {}

  template <class In>
  void initialize(const In& x, double t, double dt) {
    static_assert(
        detail::has<detail::Halves, detail::Unwrapped<In>> ==
            detail::has<detail::Halves, state_type>,
        "dense output holds the whole state: write exponential_NAME<std::pair<Coor, Momentum>>");
    const std::vector<double> values = detail::flatten(x);
    current_ = detail::shaped_like<state_type>(x);
    detail::write_state(values, current_);
    previous_ = current_;
    time_ = previous_time_ = t;
    step_ = dt;
    system_ = {};
  }

  /// Takes one accepted step and returns the times at its ends. Throws as try_step does.
  template <class System>
  std::pair<double, double> do_step(System system) {
    system_ = Stepper::flatten_system(std::move(system), static_cast<const State&>(current_));
    std::vector<double> x = detail::flatten(current_);
    const double start = time_;
    while (!stepper_.core_.try_step(system_, control_, x, time_, step_)) {
    }
    previous_ = current_;
    previous_time_ = start;
    detail::write_state(x, current_);
    return {previous_time_, time_};
  }

  /// The state at time t, to the tolerance. Throws InputError if no step has been taken and t is
  /// not the initial time.
  template <class Out>
  void calc_state(double t, Out&& out) const {
    const bool from_previous = std::abs(t - previous_time_) < std::abs(t - time_);
    std::vector<double> x = detail::flatten(from_previous ? previous_ : current_);
    detail::OdeintCore core = stepper_.core_;
    core.reach(system_, control_, x, from_previous ? previous_time_ : time_, t,
               time_ - previous_time_);
    detail::write_output(x, static_cast<const State&>(current_), out);
  }

  const Held& current_state() const { return current_; }
  double current_time() const { return time_; }
  double current_time_step() const { return step_; }
  const state_type& previous_state() const { return previous_; }
  double previous_time() const { return previous_time_; }

  Stepper& stepper() { return stepper_; }
  const Stepper& stepper() const { return stepper_; }

 private:
  Stepper stepper_;
  detail::StepDoubling control_;
  detail::FlatSystem system_;
  Held current_{};
  Held previous_{};
  double time_ = 0;
  double previous_time_ = 0;
  double step_ = 0;
};

}  // namespace sympex

template <sympex::Integrator scheme, class... Types>
struct boost::numeric::odeint::get_dense_output<sympex::exponential_stepper<scheme, Types...>> {
  using type = sympex::dense_output_stepper<sympex::exponential_stepper<scheme, Types...>>;
};
