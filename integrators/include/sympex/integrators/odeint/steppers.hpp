#pragma once

#include <boost/numeric/odeint/algebra/default_operations.hpp>
#include <boost/numeric/odeint/algebra/range_algebra.hpp>
#include <boost/numeric/odeint/stepper/stepper_categories.hpp>
#include <boost/numeric/odeint/util/resizer.hpp>
#include <boost/numeric/odeint/util/state_wrapper.hpp>
#include <type_traits>
#include <utility>
#include <vector>

#include "sympex/integrators/odeint/counters.hpp"
#include "sympex/integrators/odeint/detail/bound_system.hpp"
#include "sympex/integrators/odeint/detail/core.hpp"
#include "sympex/krylov/eigen.hpp"

namespace sympex {
namespace detail {

/// That of info_of(), at compile time.
constexpr unsigned short order_of(Integrator scheme) {
  switch (scheme) {
    case Integrator::automatic:
    case Integrator::exact:
      return 0;
    case Integrator::euler:
    case Integrator::symplectic_euler:
    case Integrator::symplectic_euler_adjoint:
      return 1;
    case Integrator::verlet:
    case Integrator::mollified:
    case Integrator::midpoint:
    case Integrator::avf:
      return 2;
    case Integrator::symplectic6:
    case Integrator::explicit6:
      return 6;
    case Integrator::symplectic8:
    case Integrator::explicit8:
      return 8;
    default:
      return 4;
  }
}

template <class... Types>
using IfNotTime = std::enable_if_t<(!std::is_arithmetic_v<std::decay_t<Types>> && ...), int>;

}  // namespace detail

template <class Stepper>
class controlled_stepper;
template <class Stepper>
class dense_output_stepper;

/// One scheme as a stepper for Odeint; the names at the end of this file are its instances.
///
/// State is the type of x, or of q and of p where the state is a pair. `double` stands for a uBLAS
/// vector, as in rosenbrock4<double>. Of the further arguments that Odeint's steppers take, only a
/// type for p matters. Copies share the linear part, its factorisations and the counters; each
/// thread needs a copy of its own.
template <Integrator scheme, class State, class... Rest>
class exponential_stepper {
  static constexpr bool is_supported = detail::is_made_of_doubles<State>();
  static_assert(is_supported,
                "sympex: a state must hold double or std::complex<double>, in containers, pairs or "
                "small point classes");

  using Whole = std::conditional_t<std::is_same_v<State, double>,
                                   boost::numeric::ublas::vector<double>, State>;
  using Pair = typename detail::PairOf<State, Rest...>::type;

 public:
  using state_type = State;
  using deriv_type = State;
  using value_type = double;
  using time_type = double;
  using order_type = unsigned short;
  using stepper_category = boost::numeric::odeint::stepper_tag;

  // What programs name of Odeint's other families. No algebra or resizer is ever used.
  using stepper_type = exponential_stepper;
  using coor_type = typename Pair::first_type;
  using momentum_type = typename Pair::second_type;
  using coor_deriv_type = coor_type;
  using momentum_deriv_type = momentum_type;
  using velocity_type = momentum_type;
  using acceleration_type = momentum_type;
  using time_square_type = double;
  using matrix_type = boost::numeric::ublas::matrix<double>;
  using algebra_type = boost::numeric::odeint::range_algebra;
  using operations_type = boost::numeric::odeint::default_operations;
  using resizer_type = boost::numeric::odeint::always_resizer;
  using wrapped_state_type = boost::numeric::odeint::state_wrapper<State>;
  using wrapped_deriv_type = wrapped_state_type;

  static constexpr order_type order_value = detail::order_of(scheme);
  static constexpr order_type stepper_order_value = order_value;
  static constexpr order_type error_order_value = order_value;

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

  order_type order() const { return order_value; }
  order_type stepper_order() const { return order_value; }
  order_type error_order() const { return order_value; }

  /// Advances x from t to t + dt. Throws InputError if the scheme cannot take this system, and
  /// NumericalError if the step fails. x is then unchanged.
  template <class System, class InOut>
  void do_step(System system, InOut&& x, double t, double dt) {
    bind(system, x, [&](detail::FlatSystem& flat) { core_.step(flat, t, dt); });
  }

  template <class System, class In, class Out, detail::IfNotTime<Out> = 0>
  void do_step(System system, const In& in, double t, Out&& out, double dt) {
    detail::copy_state(in, out);
    do_step(std::move(system), out, t, dt);
  }

  /// (system, q, p, t, dt) or, for the plain form, (system, x, dxdt, t, dt). Here and below, a
  /// derivative that is passed in is not read.
  template <class System, class First, class Second, detail::IfNotTime<Second> = 0>
  void do_step(System system, First&& first, [[maybe_unused]] Second&& second, double t,
               double dt) {
    if constexpr (!std::is_same_v<State, double> &&
                  detail::takes_halves(detail::form_of<System, Pair, false>())) {
      do_step(std::move(system), std::pair<First&, Second&>(first, second), t, dt);
    } else {
      do_step(std::move(system), first, t, dt);
    }
  }

  template <class System, class In, class Rate, class Out, detail::IfNotTime<Rate, Out> = 0>
  void do_step(System system, const In& in, const Rate&, double t, Out&& out, double dt) {
    do_step(std::move(system), in, t, out, dt);
  }

  /// Takes two steps of dt/2, and gives their difference from one of dt as the error.
  template <class System, class InOut, class Error, detail::IfNotTime<Error> = 0>
  void do_step(System system, InOut&& x, double t, double dt, Error& error) {
    const std::vector<double> start = detail::flatten(x);
    do_step(std::ref(detail::unwrap(system)), x, t, dt);
    std::vector<double> difference = detail::flatten(x);
    detail::write_state(start, x);
    try {
      for (const double from : {t, t + dt / 2}) {
        do_step(std::ref(detail::unwrap(system)), x, from, dt / 2);
      }
    } catch (...) {
      detail::write_state(start, x);
      throw;
    }
    const std::vector<double> fine = detail::flatten(x);
    for (std::size_t i = 0; i < fine.size(); ++i) difference[i] -= fine[i];
    detail::match_shape(x, error);
    detail::write_state(difference, error);
  }

  template <class System, class In, class Out, class Error, detail::IfNotTime<Out, Error> = 0>
  void do_step(System system, const In& in, double t, Out&& out, double dt, Error& error) {
    detail::copy_state(in, out);
    do_step(std::move(system), out, t, dt, error);
  }

  /// Takes the linear part from the system at this state, now. A given linear part stays.
  template <class System, class In>
  void linearize(System system, const In& x, double t) {
    auto copy = detail::shaped_like<ArgumentFor<In>>(x);
    detail::copy_state(x, copy);
    bind(system, copy, [&](detail::FlatSystem& flat) { core_.linearize(flat, t); });
  }

  /// Makes the next step of this stepper, or of any copy, linearise again.
  void reset() { core_.reset(); }

  /// These do nothing: every step adapts to the size of its state, and finds its own derivatives.
  template <class In>
  void adjust_size(const In&) {}
  template <class... Arguments>
  void initialize(const Arguments&...) {}
  bool is_initialized() const { return true; }

  OdeintCounters counters() const { return core_.counters(); }

 private:
  friend class controlled_stepper<exponential_stepper>;
  friend class dense_output_stepper<exponential_stepper>;

  template <class Given>
  using ArgumentFor =
      std::conditional_t<detail::has<detail::Halves, detail::Unwrapped<Given>>, Pair, Whole>;

  /// Calls use(flat) with the system and the state as a FlatSystem.
  template <class System, class Given, class Use>
  void bind(System& system, Given& x, [[maybe_unused]] const Use& use) {
    using Live = std::remove_reference_t<decltype(detail::unwrap(x))>;
    using Argument = ArgumentFor<Given>;
    if constexpr (!is_supported) {
      return;  // The class has said so.
    } else if constexpr (std::is_arithmetic_v<Live> || !detail::is_made_of_doubles<Live>()) {
      static_assert(sizeof(Live*) == 0,
                    "sympex: the state must be a container of an even number of doubles, a "
                    "boost::iterator_range of them, or a pair of two containers");
    } else if constexpr (detail::form_of<System, Argument>() == detail::Form::unknown) {
      static_assert(sizeof(System*) == 0,
                    "sympex: the system must be f(x, dxdt, t), with or without a Jacobian, or for "
                    "a pair of q and p f(q, dpdt), f(q, v, a, t) or a pair of f(p, dqdt) and "
                    "f(q, dpdt); it must take the types that the stepper names");
    } else {
      detail::BoundSystem<System, Argument, Live> flat(system, detail::unwrap(x),
                                                       scratch_for<Argument>());
      use(flat);
    }
  }

  template <class Argument>
  detail::Scratch<Argument>& scratch_for() {
    if constexpr (std::is_same_v<Argument, Pair>) {
      return pair_scratch_;
    } else {
      return whole_scratch_;
    }
  }

  detail::OdeintCore core_;
  detail::Scratch<Whole> whole_scratch_;
  detail::Scratch<Pair> pair_scratch_;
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
