#pragma once

#include <boost/numeric/ublas/fwd.hpp>
#include <memory>
#include <optional>
#include <vector>

#include "sympex/integrators/odeint/detail/flat_state.hpp"
#include "sympex/integrators/odeint/detail/flat_system.hpp"
#include "sympex/integrators/odeint/system_adapter.hpp"

// Turns each of Odeint's system forms into a FlatSystem. Callbacks are handed the user's own types,
// and outputs arrive as zeros, since systems often leave the entries of fixed nodes unwritten.
namespace sympex::detail {

template <class Function, class... Arguments>
inline constexpr bool takes =
    std::is_invocable_v<decltype(unwrap(std::declval<Function&>())), Arguments&...>;

enum class Form {
  unknown,
  plain,         ///< f(x, dxdt, t).
  jacobian,      ///< A pair of that and jacobian(x, J, t, dfdt) or jacobian(x, J, t).
  pair,          ///< A pair of f(p, dqdt) and f(q, dpdt).
  force,         ///< f(q, dpdt).
  acceleration,  ///< f(q, v, a, t).
};

constexpr bool takes_halves(Form form) {
  return form == Form::pair || form == Form::force || form == Form::acceleration;
}

/// The form of a system whose callbacks are handed an Argument, or the halves of one. Asking a
/// generic callback whether it takes a whole pair compiles its body, so that can be left out.
template <class System, class Argument, bool may_be_plain = true>
constexpr Form form_of() {
  using Function = Unwrapped<System>;
  if constexpr (has<Halves, Argument>) {
    using Q = typename Argument::first_type;
    using P = typename Argument::second_type;
    if constexpr (has<Halves, Function>) {
      const bool fits =
          takes<decltype(Function::first), P, Q> && takes<decltype(Function::second), Q, P>;
      return fits ? Form::pair : Form::unknown;
    } else if constexpr (takes<System, Q, P>) {
      return Form::force;
    } else if constexpr (takes<System, Q, P, P, double>) {
      return Form::acceleration;
    } else if constexpr (may_be_plain) {
      return takes<System, Argument, Argument, double> ? Form::plain : Form::unknown;
    } else {
      return Form::unknown;
    }
  } else if constexpr (has<Halves, Function>) {
    return takes<decltype(Function::first), Argument, Argument, double> ? Form::jacobian
                                                                        : Form::unknown;
  } else {
    return takes<System, Argument, Argument, double> ? Form::plain : Form::unknown;
  }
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
  using type = std::conditional_t<std::is_arithmetic_v<Second> || has<Halves, Q>,
                                  typename PairOf<Q>::type, std::pair<Q, Second>>;
};
template <class Q, class P>
struct PairOf<std::pair<Q, P>> {
  using type = std::pair<Q, P>;
};

/// Objects of the user's type that outlast a step. A copy starts with none.
template <class Argument>
class Scratch {
 public:
  struct Values {
    Argument rate;
    std::optional<Argument> spare;  ///< For a state that is not of the type that callbacks take.
    std::vector<double> flat_rate;  ///< For a rate that is not contiguous.
  };

  Scratch() = default;
  Scratch(const Scratch&) {}
  Scratch& operator=(const Scratch&) {
    return *this;
  }  // NOLINT(bugprone-unhandled-self-assignment)

  template <class State>
  Values& for_state(const State& state) {
    if (!values_ || !have_same_shape(values_->rate, state)) {
      values_.reset(new Values{shaped_like<Argument>(state), {}, {}});
    }
    return *values_;
  }

 private:
  std::unique_ptr<Values> values_;
};

template <class System, class Argument, class State>
class BoundSystem final : public FlatSystem {
  static constexpr Form form = form_of<System, Argument>();

 public:
  BoundSystem(System& system, State& state, Scratch<Argument>& scratch)
      : system_(system), state_(state), scratch_(scratch.for_state(state)) {
    size = checked_size(state);
    is_pair = has<Halves, State>;
    has_velocities = form == Form::force || form == Form::acceleration;
    if constexpr (has<Halves, State>) {
      memory = {memory_of(unwrap(state.first)), memory_of(unwrap(state.second))};
    } else {
      memory = {memory_of(state).q(), memory_of(state).p()};
    }
    if constexpr (std::is_same_v<Unwrapped<System>, OdeintSystem>) {
      linear_part = unwrap(system).linear_part();
    }
  }

  void read(View x) const override { read_state(state_, x); }
  void write(ConstView x) override { write_state(x, state_); }

  ConstParts evaluate(ConstParts x, [[maybe_unused]] double t) override {
    auto& system = unwrap(system_);
    Argument& rate = scratch_.rate;
    if constexpr (takes_halves(form)) {
      auto& q = hand_over(x[0], unwrap(state_.first), &Argument::first);
      [[maybe_unused]] auto& p = hand_over(x[1], unwrap(state_.second), &Argument::second);
      fill_with_zeros(rate.second);
      if constexpr (form == Form::pair) {
        fill_with_zeros(rate.first);
        unwrap(system.first)(p, rate.first);
        unwrap(system.second)(q, rate.second);
        x[1] = values_of(rate.first, 0, size / 2);
      } else if constexpr (form == Form::force) {
        system(q, rate.second);
      } else {
        system(q, p, rate.second, t);
      }
      return {x[1], values_of(rate.second, size / 2, size / 2)};
    } else {
      fill_with_zeros(rate);
      if constexpr (form == Form::jacobian) {
        unwrap(system.first)(hand_over(x), rate, t);
      } else {
        system(hand_over(x), rate, t);
      }
      const ConstView all = values_of(rate, 0, size);
      return {all.q(), all.p()};
    }
  }

  std::optional<SparseMatrix> jacobian([[maybe_unused]] ConstView x,
                                       [[maybe_unused]] double t) override {
    if constexpr (form == Form::jacobian) {
      auto& function = unwrap(unwrap(system_).second);
      using Matrix = boost::numeric::ublas::matrix<typename Argument::value_type>;
      Matrix matrix(size, size, 0.0);
      Argument& state = hand_over({x.q(), x.p()});
      if constexpr (takes<decltype(function), Argument, Matrix, double>) {
        function(state, matrix, t);
      } else {
        function(state, matrix, t, scratch_.rate);
      }
      return SparseMatrix::from_dense(size, size, flatten(matrix));
    } else {
      return {};
    }
  }

 private:
  Argument& spare() {
    return scratch_.spare ? *scratch_.spare : scratch_.spare.emplace(shaped_like<Argument>(state_));
  }

  template <class Target>
  static Target& assign(ConstParts x, Target& target) {
    if constexpr (has<Halves, Target>) {
      write_state(x[0], target.first);
      write_state(x[1], target.second);
    } else {
      write_state({x[0].data(), 2 * x[0].size()}, target);
    }
    return target;
  }

  Argument& hand_over(ConstParts x) {
    assign(x, state_);
    if constexpr (std::is_same_v<State, Argument>) {
      return state_;
    } else {
      return assign(x, spare());
    }
  }

  template <class Half, class Wanted, class Pair>
  Wanted& hand_over(ConstView values, Half& half, [[maybe_unused]] Wanted Pair::*member) {
    write_state(values, half);
    if constexpr (std::is_same_v<Half, Wanted>) {
      return half;
    } else {
      write_state(values, spare().*member);
      return spare().*member;
    }
  }

  // A callback may have moved its output's memory.
  template <class Rate>
  ConstView values_of(const Rate& rate, std::size_t start, std::size_t count) {
    if (const ConstView own = memory_of(rate); own.size() == count) return own;
    scratch_.flat_rate.resize(size);
    const View copy(scratch_.flat_rate.data() + start, count);
    read_state(rate, copy);
    return copy;
  }

  System& system_;
  State& state_;
  typename Scratch<Argument>::Values& scratch_;
};

}  // namespace sympex::detail
