#pragma once

#include <boost/numeric/odeint/stepper/stepper_categories.hpp>
#include <type_traits>
#include <utility>
#include <vector>

#include "sympex/integrators/odeint/counters.hpp"
#include "sympex/integrators/odeint/detail/flat_system.hpp"
#include "sympex/krylov/eigen.hpp"

namespace sympex {

template <class Stepper>
class controlled_stepper;
template <class Stepper>
class dense_output_stepper;

/// One scheme as a stepper for Odeint; the names at the end of this file are its instances.
///
/// State is the type of x = [q; p], or of q and of p where the state is a pair. Of the further
/// arguments that Odeint's steppers take, only a type for p matters. Copies share the linear part,
/// its factorisations and the counters; each thread needs a copy of its own.
template <Integrator scheme, class State, class... Rest>
class exponential_stepper {
  using Pair = typename detail::PairOf<State, Rest...>::type;
  template <class T>
  using IfNotTime = std::enable_if_t<!std::is_arithmetic_v<std::decay_t<T>>, int>;

 public:
  using state_type = State;
  using deriv_type = State;
  using value_type = double;
  using time_type = double;
  using order_type = unsigned short;
  using stepper_category = boost::numeric::odeint::stepper_tag;

  /// The linear part is taken from the system at the first step, and again if the system changes.
  /// The tolerance of the options holds for each step; without options it is 1e-10.
  exponential_stepper() : exponential_stepper(detail::default_odeint_options()) {}
  explicit exponential_stepper(const KrylovOptions& options) : core_(scheme, nullptr, options) {}

  /// The linear part is H, of size 2n × 2n. Throws InputError if it is not Hamiltonian.
  explicit exponential_stepper(OperatorPtr hamiltonian,
                               const KrylovOptions& options = detail::default_odeint_options())
      : core_(scheme, std::move(hamiltonian), options) {}
  explicit exponential_stepper(const SparseMatrix& hamiltonian,
                               const KrylovOptions& options = detail::default_odeint_options())
      : exponential_stepper(make_operator(hamiltonian), options) {}
  template <class Derived>
  explicit exponential_stepper(const Eigen::EigenBase<Derived>& hamiltonian,
                               const KrylovOptions& options = detail::default_odeint_options())
      : exponential_stepper(from_eigen(hamiltonian.derived()), options) {}

  order_type order() const { return static_cast<order_type>(info_of(scheme).order); }

  /// Advances x from t to t + dt. Throws InputError if the scheme cannot take this system or its
  /// linear part cannot be probed, and NumericalError if the step fails. x is then unchanged.
  template <class System, class InOut>
  void do_step(System system, InOut&& x, double t, double dt) {
    do_step(std::move(system), x, t, x, dt);
  }

  template <class System, class In, class Out, IfNotTime<Out> = 0>
  void do_step(System system, const In& in, double t, Out&& out, double dt) {
    std::vector<double> x = detail::flatten(in);
    core_.step(flatten_system(std::move(system), in), x, t, dt);
    detail::write_output(x, in, out);
  }

  /// (system, q, p, t, dt) or, for the plain form, (system, x, dxdt, t, dt).
  template <class System, class First, class Second, IfNotTime<Second> = 0>
  void do_step(System system, First&& first, [[maybe_unused]] Second&& second, double t,
               double dt) {
    if constexpr (detail::takes_halves<System, typename Pair::first_type,
                                       typename Pair::second_type>) {
      do_step(std::move(system), std::pair<First&, Second&>(first, second), t, dt);
    } else {
      do_step(std::move(system), first, t, dt);
    }
  }

  /// Takes the linear part from the system at this state, now. A given linear part stays.
  template <class System, class In>
  void linearize(System system, const In& x, double t) {
    core_.linearize(flatten_system(std::move(system), x), detail::flatten(x), t);
  }

  /// Makes the next step of this stepper, or of any copy, linearise again.
  void reset() { core_.reset(); }

  /// Does nothing: every step adapts to the size of its state.
  template <class In>
  void adjust_size(const In&) {}

  OdeintCounters counters() const { return core_.counters(); }

 private:
  friend class controlled_stepper<exponential_stepper>;
  friend class dense_output_stepper<exponential_stepper>;

  template <class System, class In>
  static detail::FlatSystem flatten_system(System system, const In& x) {
    return detail::flatten_system<State, Pair>(std::move(system), x);
  }

  detail::OdeintCore core_;
};

template <class State, class... Rest>
using exponential_euler = exponential_stepper<Integrator::euler, State, Rest...>;
template <class State, class... Rest>
using exponential_symplectic_euler =
    exponential_stepper<Integrator::symplectic_euler, State, Rest...>;
template <class State, class... Rest>
using exponential_symplectic_euler_adjoint =
    exponential_stepper<Integrator::symplectic_euler_adjoint, State, Rest...>;
template <class State, class... Rest>
using exponential_verlet = exponential_stepper<Integrator::verlet, State, Rest...>;
template <class State, class... Rest>
using exponential_mollified = exponential_stepper<Integrator::mollified, State, Rest...>;
template <class State, class... Rest>
using exponential_midpoint = exponential_stepper<Integrator::midpoint, State, Rest...>;
template <class State, class... Rest>
using exponential_symplectic4 = exponential_stepper<Integrator::symplectic4, State, Rest...>;
template <class State, class... Rest>
using exponential_symplectic6 = exponential_stepper<Integrator::symplectic6, State, Rest...>;
template <class State, class... Rest>
using exponential_symplectic8 = exponential_stepper<Integrator::symplectic8, State, Rest...>;
template <class State, class... Rest>
using exponential_aba1064 = exponential_stepper<Integrator::aba1064, State, Rest...>;
template <class State, class... Rest>
using exponential_gauss4 = exponential_stepper<Integrator::gauss4, State, Rest...>;
template <class State, class... Rest>
using exponential_avf = exponential_stepper<Integrator::avf, State, Rest...>;
template <class State, class... Rest>
using exponential_avf4 = exponential_stepper<Integrator::avf4, State, Rest...>;
template <class State, class... Rest>
using exponential_rk4 = exponential_stepper<Integrator::rk4, State, Rest...>;

}  // namespace sympex
