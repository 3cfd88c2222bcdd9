#pragma once

#include <array>
#include <boost/numeric/odeint/algebra/vector_space_algebra.hpp>
#include <boost/numeric/odeint/stepper/controlled_runge_kutta.hpp>

#include "sympex/integrators/odeint/controlled.hpp"
#include "sympex/integrators/odeint/dense_output.hpp"

// Programs often spell out the types that make_controlled and make_dense_output return for Odeint's
// own steppers. With a stepper of sympex inside, those types become sympex's.
namespace sympex::detail {

template <class Checker>
inline constexpr bool is_default_checker = false;
template <class Algebra, class Operations>
inline constexpr bool
    is_default_checker<boost::numeric::odeint::default_error_checker<double, Algebra, Operations>> =
        true;

/// What the checker allows a component of this size. It has no other way to tell its tolerances.
template <class Checker>
double allowed_error(const Checker& checker, double size) {
  typename Checker::algebra_type algebra;
  using One = std::conditional_t<
      std::is_same_v<decltype(algebra), boost::numeric::odeint::vector_space_algebra>, double,
      std::array<double, 1>>;
  const One x{size}, rate{0};
  One error{1};
  return 1 / checker.error(algebra, x, rate, error, 1.0);
}

}  // namespace sympex::detail

namespace boost::numeric::odeint {

template <class Stepper, class Category>
class dense_output_runge_kutta;
template <class Stepper>
class rosenbrock4_controller;
template <class Controlled>
class rosenbrock4_dense_output;

template <sympex::Integrator scheme, class... Types, class Checker, class Adjuster, class Resizer>
class controlled_runge_kutta<sympex::exponential_stepper<scheme, Types...>, Checker, Adjuster,
                             Resizer, stepper_tag>
    : public sympex::controlled_stepper<sympex::exponential_stepper<scheme, Types...>> {
  using Stepper = sympex::exponential_stepper<scheme, Types...>;
  using Base = sympex::controlled_stepper<Stepper>;
  static_assert(sympex::detail::is_default_checker<Checker> &&
                    std::is_same_v<Adjuster, default_step_adjuster<double, double>>,
                "sympex: step control takes only Odeint's default error checker and step adjuster");

  static constexpr double huge = 0x1p500;  // Beside it an absolute tolerance vanishes.

 public:
  using algebra_type = typename Stepper::algebra_type;
  using operations_type = typename Stepper::operations_type;
  using resizer_type = Resizer;
  using error_checker_type = Checker;
  using step_adjuster_type = Adjuster;

  controlled_runge_kutta() = default;
  controlled_runge_kutta(const Base& controlled) : Base(controlled) {}

  /// The checker's weight on the derivative is left out, which can only make it stricter.
  template <class Algebra = algebra_type, class Operations = operations_type>
  controlled_runge_kutta(const default_error_checker<double, Algebra, Operations>& checker,
                         Adjuster adjuster = {}, const Stepper& stepper = {})
      : Base(sympex::detail::allowed_error(checker, 0),
             sympex::detail::allowed_error(checker, huge) / huge, adjuster.get_max_dt(), stepper) {}
};

template <sympex::Integrator scheme, class... Types, class... Rest>
class dense_output_runge_kutta<
    controlled_runge_kutta<sympex::exponential_stepper<scheme, Types...>, Rest...>,
    controlled_stepper_tag>
    : public sympex::dense_output_stepper<sympex::exponential_stepper<scheme, Types...>> {
  using Base = sympex::dense_output_stepper<sympex::exponential_stepper<scheme, Types...>>;

 public:
  using controlled_stepper_type = controlled_runge_kutta<typename Base::stepper_type, Rest...>;

  dense_output_runge_kutta(const controlled_stepper_type& controlled = {}) : Base(controlled) {}
  dense_output_runge_kutta(const Base& dense) : Base(dense) {}
};

template <sympex::Integrator scheme, class... Types>
class rosenbrock4_controller<sympex::exponential_stepper<scheme, Types...>>
    : public sympex::controlled_stepper<sympex::exponential_stepper<scheme, Types...>> {
  using Base = sympex::controlled_stepper<sympex::exponential_stepper<scheme, Types...>>;

 public:
  using Base::Base;
  rosenbrock4_controller() = default;
  rosenbrock4_controller(const Base& controlled) : Base(controlled) {}
};

template <sympex::Integrator scheme, class... Types>
class rosenbrock4_dense_output<
    rosenbrock4_controller<sympex::exponential_stepper<scheme, Types...>>>
    : public sympex::dense_output_stepper<sympex::exponential_stepper<scheme, Types...>> {
  using Base = sympex::dense_output_stepper<sympex::exponential_stepper<scheme, Types...>>;

 public:
  using controlled_stepper_type = rosenbrock4_controller<typename Base::stepper_type>;

  rosenbrock4_dense_output(const controlled_stepper_type& controlled = {}) : Base(controlled) {}
  rosenbrock4_dense_output(const Base& dense) : Base(dense) {}
};

}  // namespace boost::numeric::odeint
