#pragma once

#include <boost/numeric/ublas/fwd.hpp>
#include <type_traits>
#include <utility>
#include <vector>

#include "sympex/integrators/odeint/detail/core.hpp"
#include "sympex/integrators/odeint/detail/flat_state.hpp"
#include "sympex/integrators/odeint/system_adapter.hpp"

// Turns each of Odeint's system forms into a FlatSystem. Callbacks are handed the user's own types,
// and outputs arrive as zeros, since systems often leave the entries of fixed nodes unwritten.
namespace sympex::detail {

template <class Function, class... Arguments>
inline constexpr bool takes =
    std::is_invocable_v<decltype(unwrap(std::declval<Function&>())), Arguments...>;

/// Whether the system is of a form that takes q and p apart.
template <class System, class Q, class P>
inline constexpr bool takes_halves = std::disjunction_v<
    std::bool_constant<has<Halves, Unwrapped<System>>>,
    std::is_invocable<decltype(unwrap(std::declval<System&>())), const Q&, P&>,
    std::is_invocable<decltype(unwrap(std::declval<System&>())), const Q&, const P&, P&, double>>;

/// f(x, dxdt, t).
template <class Function, class State>
FlatSystem from_plain_form(Function function, const State& shape) {
  static_assert(takes<Function, const State&, State&, double>,
                "the system must be f(x, dxdt, t) or, for a state that is a pair of q and p, "
                "f(q, dpdt), f(q, v, a, t) or a pair of f(p, dqdt) and f(q, dpdt)");
  FlatSystem flat;
  if constexpr (std::is_same_v<Unwrapped<Function>, OdeintSystem>) {
    flat.linear_part = unwrap(function).linear_part();
  }
  flat.derivative = [function = std::move(function), state = shape, rate = shape](
                        ConstView x, double t, View dxdt) mutable {
    write_state(x, state);
    fill_with_zeros(rate);
    unwrap(function)(std::as_const(state), rate, t);
    read_state(rate, dxdt);
  };
  return flat;
}

/// A pair of f(x, dxdt, t) and jacobian(x, J, t, dfdt) or jacobian(x, J, t).
template <class System, class State, class Value = double>
FlatSystem from_jacobian_form(System system, const State& shape) {
  const auto function = [system](const State& x, State& dxdt, double t) mutable {
    unwrap(unwrap(system).first)(x, dxdt, t);
  };
  FlatSystem flat = from_plain_form(function, shape);
  flat.jacobian = [system, state = shape](ConstView x, double t) mutable {
    auto& jacobian = unwrap(unwrap(system).second);
    using Matrix = boost::numeric::ublas::matrix<Value>;
    Matrix matrix(x.size(), x.size(), 0.0);
    write_state(x, state);
    if constexpr (takes<decltype(jacobian), const State&, Matrix&, double>) {
      jacobian(std::as_const(state), matrix, t);
    } else {
      State dfdt = state;
      jacobian(std::as_const(state), matrix, t, dfdt);
    }
    return SparseMatrix::from_dense(x.size(), x.size(), flatten(matrix));
  };
  return flat;
}

/// A pair of f(p, dqdt) and f(q, dpdt); f(q, dpdt) alone; or f(q, v, a, t).
template <class System, class Q, class P>
FlatSystem from_halves_form(System system, const std::pair<Q, P>& shape) {
  constexpr bool is_pair = has<Halves, Unwrapped<System>>;
  constexpr bool separable = is_pair || takes<System, const Q&, P&>;
  FlatSystem flat;
  flat.separable = separable;
  flat.derivative = [system = std::move(system), state = shape, rate = shape](
                        ConstView x, [[maybe_unused]] double t, View dxdt) mutable {
    write_state(x, state);
    fill_with_zeros(rate);
    const Q& q = state.first;
    [[maybe_unused]] const P& p = state.second;
    if constexpr (is_pair) {
      unwrap(unwrap(system).first)(p, rate.first);
      unwrap(unwrap(system).second)(q, rate.second);
    } else if constexpr (separable) {
      unwrap(system)(q, rate.second);
    } else {
      unwrap(system)(q, p, rate.second, t);
    }
    read_state(rate, dxdt);
    if constexpr (!is_pair) std::copy(x.p().begin(), x.p().end(), dxdt.begin());
  };
  return flat;
}

/// The types of q and p that a stepper's template arguments name.
template <class State, class... Rest>
struct PairOf {
  using type = std::pair<State, State>;
};
template <class Q, class Second, class... Rest>
struct PairOf<Q, Second, Rest...> {
  // The second argument is the momentum's type in some of Odeint's families, and `double` in
  // others.
  using type = std::conditional_t<std::is_arithmetic_v<Second>, typename PairOf<Q>::type,
                                  std::pair<Q, Second>>;
};
template <class Q, class P>
struct PairOf<std::pair<Q, P>> {
  using type = std::pair<Q, P>;
};

/// Callbacks are handed a Whole, or the halves of a Pair if x is a pair.
template <class Whole, class Pair, class System, class State>
FlatSystem flatten_system(System system, const State& x) {
  if constexpr (!has<Halves, Unwrapped<State>>) {
    if constexpr (has<Halves, Unwrapped<System>>) {
      return from_jacobian_form(std::move(system), shaped_like<Whole>(x));
    } else {
      return from_plain_form(std::move(system), shaped_like<Whole>(x));
    }
  } else if constexpr (takes_halves<System, typename Pair::first_type,
                                    typename Pair::second_type>) {
    return from_halves_form(std::move(system), shaped_like<Pair>(x));
  } else {
    return from_plain_form(std::move(system), shaped_like<Pair>(x));
  }
}

}  // namespace sympex::detail
