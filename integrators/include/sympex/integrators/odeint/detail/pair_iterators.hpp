#pragma once

// Odeint's iterator header uses the traits without including them.
// clang-format off
#include <boost/numeric/odeint/util/stepper_traits.hpp>
#include <boost/numeric/odeint/iterator/detail/ode_iterator_base.hpp>
// clang-format on
#include <utility>

#include "sympex/integrators/odeint/steppers.hpp"

// Odeint's state iterators yield the stepper's state_type. That of exponential_NAME<Coor> is Coor,
// as the plain form needs, but the same stepper also serves a pair of Coor. For a pair, these
// specialisations make the iterators yield the state that they were given.
namespace sympex::detail {

template <class Held, class State>
struct WithStateType : Held {
  using state_type = State;
  using value_type = double;
  using time_type = double;
  WithStateType(const Held& held) : Held(held) {}
};

template <class Iterator, class Held, class System, class State>
class PairIteratorBase : public boost::numeric::odeint::detail::ode_iterator_base<
                             Iterator, WithStateType<Held, State>, System, State,
                             boost::numeric::odeint::detail::ode_state_iterator_tag> {
 public:
  using PairIteratorBase::ode_iterator_base::ode_iterator_base;
};

}  // namespace sympex::detail

namespace boost::numeric::odeint::detail {

template <class Iterator, sympex::Integrator scheme, class... Types, class System, class Q, class P>
class ode_iterator_base<Iterator, sympex::exponential_stepper<scheme, Types...>, System,
                        std::pair<Q, P>, ode_state_iterator_tag>
    : public sympex::detail::PairIteratorBase<
          Iterator, sympex::exponential_stepper<scheme, Types...>, System, std::pair<Q, P>> {
  using ode_iterator_base::PairIteratorBase::PairIteratorBase;
};

// Wrapper is a reference wrapper or the controlled stepper.
template <class Iterator, template <class> class Wrapper, sympex::Integrator scheme, class... Types,
          class System, class Q, class P>
class ode_iterator_base<Iterator, Wrapper<sympex::exponential_stepper<scheme, Types...>>, System,
                        std::pair<Q, P>, ode_state_iterator_tag>
    : public sympex::detail::PairIteratorBase<
          Iterator, Wrapper<sympex::exponential_stepper<scheme, Types...>>, System,
          std::pair<Q, P>> {
  using ode_iterator_base::PairIteratorBase::PairIteratorBase;
};

template <class Iterator, template <class> class Wrapper, sympex::Integrator scheme, class... Types,
          class System, class Q, class P>
class ode_iterator_base<
    Iterator, Wrapper<sympex::controlled_stepper<sympex::exponential_stepper<scheme, Types...>>>,
    System, std::pair<Q, P>, ode_state_iterator_tag>
    : public sympex::detail::PairIteratorBase<
          Iterator,
          Wrapper<sympex::controlled_stepper<sympex::exponential_stepper<scheme, Types...>>>,
          System, std::pair<Q, P>> {
  using ode_iterator_base::PairIteratorBase::PairIteratorBase;
};

}  // namespace boost::numeric::odeint::detail
