#pragma once

#include <algorithm>
#include <boost/core/ref.hpp>
#include <cstring>
#include <functional>
#include <iterator>
#include <type_traits>
#include <utility>
#include <vector>

#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/errors.hpp"
#include "sympex/krylov/view.hpp"

// Copies between the user's state types and flat vectors.
namespace sympex::detail {

template <class, template <class> class Expression, class T>
inline constexpr bool is_valid = false;
template <template <class> class Expression, class T>
inline constexpr bool is_valid<std::void_t<Expression<T>>, Expression, T> = true;
template <template <class> class Expression, class T>
inline constexpr bool has = is_valid<void, Expression, T>;

template <class T>
using Halves = decltype(std::declval<T&>().first, std::declval<T&>().second, void());
template <class T>
using EigenShape = decltype(std::declval<T&>().innerStride());
template <class T>
using UblasShape = decltype(std::declval<T&>().size1());
template <class T>
using DoubleArray = decltype(ConstView(std::declval<T&>().data(), std::declval<T&>().size()));
template <class T>
using Iterators = decltype(std::begin(std::declval<T&>()));
template <class T>
using Resize = decltype(std::declval<T&>().resize(1));
template <class T>
using DoubleSubscript = std::enable_if_t<std::is_same_v<decltype(std::declval<T&>()[0]), double&>>;

template <class T, std::size_t... index>
auto from_doubles(std::index_sequence<index...>, double value = 0)
    -> decltype(T{(static_cast<void>(index), value)...});
template <class T>
using DoubleMembers =
    decltype(from_doubles<T>(std::make_index_sequence<sizeof(T) / sizeof(double)>()));

/// A small class that holds doubles and nothing else.
template <class T>
inline constexpr bool is_point = std::is_trivially_copyable_v<T>&& std::is_class_v<T> &&
                                 sizeof(T) % sizeof(double) == 0 &&
                                 (has<DoubleSubscript, T> || has<DoubleMembers, T>);

template <class T>
inline constexpr bool is_wrapper = boost::is_reference_wrapper<T>::value;
template <class T>
inline constexpr bool is_wrapper<std::reference_wrapper<T>> = true;

/// What std::ref or boost::ref refers to; anything else as it is.
template <class T>
auto& unwrap(T& value) {
  if constexpr (is_wrapper<std::remove_cv_t<T>>) {
    return value.get();
  } else {
    return value;
  }
}

template <class T>
using Unwrapped = std::remove_cv_t<std::remove_reference_t<decltype(unwrap(std::declval<T&>()))>>;

/// Calls visit(first, count) for each run of doubles in the state, in order.
template <class State, class Visitor>
void for_each_run(State& state, Visitor& visit) {
  using Plain = std::remove_cv_t<State>;
  if constexpr (std::is_same_v<Plain, double>) {
    visit(&state, 1);
  } else if constexpr (is_wrapper<Plain>) {
    for_each_run(state.get(), visit);
  } else if constexpr (has<Halves, Plain>) {
    for_each_run(state.first, visit);
    for_each_run(state.second, visit);
  } else if constexpr (has<EigenShape, Plain>) {
    for (std::ptrdiff_t column = 0; column < state.cols(); ++column) {
      for (std::ptrdiff_t row = 0; row < state.rows(); ++row) {
        auto&& entry = state(row, column);
        for_each_run(entry, visit);
      }
    }
  } else if constexpr (has<UblasShape, Plain>) {
    for_each_run(state.data(), visit);
  } else if constexpr (has<DoubleArray, Plain>) {
    visit(state.data(), static_cast<std::size_t>(state.size()));
  } else if constexpr (has<Iterators, Plain>) {
    for (auto&& element : state) for_each_run(element, visit);
  } else {
    static_assert(is_point<Plain>,
                  "a state must be made of doubles: in containers, pairs or small point classes");
    std::conditional_t<std::is_const_v<State>, const double, double>* run = nullptr;
    double values[sizeof(Plain) / sizeof(double)];
    std::memcpy(values, &state, sizeof(Plain));
    run = values;
    visit(run, std::size(values));
    if constexpr (!std::is_const_v<State>) {
      std::memcpy(static_cast<void*>(&state), values, sizeof(Plain));
    }
  }
}

template <class State>
std::size_t value_count(const State& state) {
  std::size_t total = 0;
  auto add = [&](const double*, std::size_t count) { total += count; };
  for_each_run(state, add);
  return total;
}

inline void require_value_count(std::size_t found, std::size_t expected) {
  if (found != expected) {
    throw InputError(message("a state or derivative has ", found, " values where ", expected,
                             " are needed; give q, p and every output the same size"));
  }
}

template <class State>
void read_state(const State& state, View flat) {
  require_value_count(value_count(state), flat.size());
  double* next = flat.data();
  auto read = [&](const double* run, std::size_t count) { next = std::copy_n(run, count, next); };
  for_each_run(state, read);
}

template <class State>
void write_state(ConstView flat, State& state) {
  require_value_count(value_count(state), flat.size());
  const double* next = flat.data();
  auto write = [&](double* run, std::size_t count) {
    std::copy_n(next, count, run);
    next += count;
  };
  for_each_run(state, write);
}

template <class State>
void fill_with_zeros(State& state) {
  auto clear = [](double* run, std::size_t count) { std::fill_n(run, count, 0.0); };
  for_each_run(state, clear);
}

/// x = [q; p]. Throws InputError for a pair whose halves differ in size.
template <class State>
std::vector<double> flatten(const State& state) {
  if constexpr (has<Halves, Unwrapped<State>>) {
    require_value_count(value_count(unwrap(state).second), value_count(unwrap(state).first));
  }
  std::vector<double> flat(value_count(state));
  read_state(state, flat);
  return flat;
}

/// A Target of the same shape as `state`, which may be a mere view of the user's values.
template <class Target, class State>
Target shaped_like(const State& state) {
  if constexpr (std::is_same_v<Target, Unwrapped<State>>) {
    return unwrap(state);
  } else if constexpr (has<Halves, Target>) {
    return {shaped_like<typename Target::first_type>(unwrap(state).first),
            shaped_like<typename Target::second_type>(unwrap(state).second)};
  } else {
    Target target{};
    if constexpr (has<Resize, Target>) target.resize(std::size(unwrap(state)));
    return target;
  }
}

/// write_state() for an output, which is given the shape of `model` if it has another size.
template <class Model, class State>
void write_output(ConstView flat, const Model& model, State& output) {
  if constexpr (std::is_same_v<Model, State> && std::is_copy_assignable_v<State>) {
    if (value_count(output) != flat.size()) output = model;
  }
  write_state(flat, output);
}

}  // namespace sympex::detail
