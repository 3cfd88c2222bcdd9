#pragma once

#include <boost/numeric/odeint/stepper/controlled_step_result.hpp>
#include <boost/numeric/odeint/stepper/generation/make_controlled.hpp>
#include <utility>

#include "sympex/integrators/odeint/steppers.hpp"

namespace sympex {

/// What Odeint's make_controlled returns for a stepper of sympex. A step is accepted if it differs
/// from two of half its length by less than absolute + relative·|xᵢ| in every component.
/// Varying the step gives up the long-time energy behaviour of the symplectic schemes.
template <class Stepper>
class controlled_stepper {
  using Result = boost::numeric::odeint::controlled_step_result;

 public:
  using stepper_type = Stepper;
  using state_type = typename Stepper::state_type;
  using deriv_type = typename Stepper::deriv_type;
  using value_type = double;
  using time_type = double;
  using stepper_category = boost::numeric::odeint::controlled_stepper_tag;

  /// Throws InputError for a negative tolerance, or if both are zero. A max_dt of 0 is no limit.
  controlled_stepper(double absolute, double relative, double max_dt, const Stepper& stepper = {})
      : stepper_(stepper), control_(absolute, relative, max_dt) {}
  explicit controlled_stepper(double absolute = 1e-6, double relative = 1e-6,
                              const Stepper& stepper = {})
      : controlled_stepper(absolute, relative, 0, stepper) {}

  /// On success advances x and t. Either way dt becomes the step to try next. Throws as do_step
  /// does, but only once shorter steps have not helped.
  template <class System, class InOut>
  Result try_step(System system, InOut&& x, double& t, double& dt) {
    bool is_accepted = false;
    stepper_.bind(system, x, [&](detail::FlatSystem& flat) {
      is_accepted = stepper_.core_.try_step(flat, control_, t, dt);
    });
    return is_accepted ? boost::numeric::odeint::success : boost::numeric::odeint::fail;
  }

  template <class System, class In, class Out, detail::IfNotTime<Out> = 0>
  Result try_step(System system, const In& in, double& t, Out&& out, double& dt) {
    detail::copy_state(in, out);
    return try_step(std::move(system), out, t, dt);
  }

  /// The derivative that these are given is not read.
  template <class System, class InOut, class Rate, detail::IfNotTime<Rate> = 0>
  Result try_step(System system, InOut&& x, const Rate&, double& t, double& dt) {
    return try_step(std::move(system), x, t, dt);
  }
  template <class System, class In, class Rate, class Out>
  Result try_step(System system, const In& in, const Rate&, double& t, Out&& out, double& dt) {
    return try_step(std::move(system), in, t, out, dt);
  }

  /// These do nothing: no step relies on the last.
  template <class In>
  void adjust_size(const In&) {}
  template <class... Arguments>
  void initialize(const Arguments&...) {}
  void reset() {}

  Stepper& stepper() { return stepper_; }
  const Stepper& stepper() const { return stepper_; }

 private:
  friend class dense_output_stepper<Stepper>;

  Stepper stepper_;
  detail::StepDoubling control_;
};

}  // namespace sympex

template <sympex::Integrator scheme, class... Types>
struct boost::numeric::odeint::get_controller<sympex::exponential_stepper<scheme, Types...>> {
  using type = sympex::controlled_stepper<sympex::exponential_stepper<scheme, Types...>>;
};
