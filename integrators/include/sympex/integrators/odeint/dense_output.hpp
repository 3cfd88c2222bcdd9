#pragma once

#include <boost/numeric/odeint/stepper/generation/make_dense_output.hpp>
#include <functional>
#include <utility>
#include <vector>

#include "sympex/integrators/odeint/controlled.hpp"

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
/// step, so the remainder is interpolated instead, and the linear part integrated exactly.
template <class Stepper>
class dense_output_stepper {
  using State = typename Stepper::Whole;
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
  explicit dense_output_stepper(const controlled_stepper<Stepper>& controlled)
      : stepper_(controlled.stepper_), control_(controlled.control_) {}

  template <class In>
  void initialize(const In& x, double t, double dt) {
    constexpr bool is_whole =
        detail::has<detail::Halves, detail::Unwrapped<In>> == detail::has<detail::Halves, State>;
    static_assert(is_whole,
                  "sympex: dense output holds the whole state; write "
                  "exponential_NAME<std::pair<Coor, Momentum>>");
    if constexpr (is_whole) {
      auto state = detail::shaped_like<State>(x);
      detail::copy_state(x, state);
      previous_ = state;
      current_ = std::move(state);
    }
    time_ = previous_time_ = t;
    step_ = dt;
    last_step_.pieces = 0;
    reach_ = nullptr;
  }

  /// Takes one accepted step and returns the times at its ends. Throws as try_step does.
  template <class System>
  std::pair<double, double> do_step(System system) {
    State& x = current_;
    previous_ = x;
    previous_time_ = time_;
    last_step_.pieces = 0;
    stepper_.bind(system, x, [&](detail::FlatSystem& flat) {
      while (!stepper_.core_.try_step(flat, control_, time_, step_, &last_step_)) {
      }
    });
    reach_ = [system = std::move(system)](const dense_output_stepper& self, State& state,
                                          double end) mutable {
      Stepper stepper = self.stepper_;
      stepper.bind(system, state, [&](detail::FlatSystem& flat) {
        stepper.core_.reach(flat, self.control_, self.time_, end);
      });
    };
    return {previous_time_, time_};
  }

  /// The state at time t, to the tolerance. Within the last step the system is not called. Any
  /// other time is reached by steps with a copy of it, or else is an InputError if there is none.
  template <class Out>
  void calc_state(double t, Out&& out) const {
    const State& current = current_;
    if (t == time_) return detail::copy_state(current, out);
    if (last_step_.contains(t)) {
      std::vector<double> x(detail::value_count(current));
      stepper_.core_.state_at(last_step_, t, x);
      detail::match_shape(current, out);
      return detail::write_state(x, out);
    }
    if (!reach_) {
      throw InputError(
          detail::message("dense output was asked for t = ", t, " before any step from t = ", time_,
                          "; call do_step first, or give the driver more than one interval"));
    }
    State x = current;
    reach_(*this, x, t);
    detail::copy_state(x, out);
  }

  /// These do nothing: no step relies on the last.
  template <class In>
  void adjust_size(const In&) {}
  void reset() {}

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
  detail::DenseStep last_step_;
  std::function<void(const dense_output_stepper&, State&, double end)> reach_;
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
