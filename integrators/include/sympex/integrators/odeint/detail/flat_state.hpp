#pragma once

#include <algorithm>
#include <cstring>
#include <vector>

#include "sympex/integrators/odeint/detail/state_traits.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/errors.hpp"
#include "sympex/krylov/view.hpp"

// Copies between the user's state types and flat vectors.
namespace sympex::detail {

/// The state's own memory if its values lie there one after another, and else nothing.
template <class State>
auto memory_of(State& state) {
  if constexpr (has<DoubleArray, State>) {
    using Value = std::conditional_t<std::is_const_v<DataOf<State>>, const double, double>;
    auto count = static_cast<std::size_t>(state.size());
    if constexpr (has<MultiArrayShape, State>) count = state.num_elements();
    if constexpr (has<EigenShape, State>) {
      const bool is_by_columns = State::IsVectorAtCompileTime ||
                                 (!State::IsRowMajor && state.outerStride() == state.rows());
      if (!is_by_columns || state.innerStride() != 1) count = 0;
    }
    constexpr std::size_t doubles_each = is_complex<std::remove_cv_t<DataOf<State>>> ? 2 : 1;
    return Span<Value>(reinterpret_cast<Value*>(state.data()), doubles_each * count);
  } else {
    return View();
  }
}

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
    if (const auto all = memory_of(state); !all.empty()) return visit(all.data(), all.size());
    for (std::ptrdiff_t column = 0; column < state.cols(); ++column) {
      for (std::ptrdiff_t row = 0; row < state.rows(); ++row) {
        auto&& entry = state(row, column);
        for_each_run(entry, visit);
      }
    }
  } else if constexpr (has<UblasShape, Plain>) {
    for_each_run(state.data(), visit);
  } else if constexpr (has<DoubleArray, Plain>) {
    visit(memory_of(state).data(), memory_of(state).size());
  } else if constexpr (has<Iterators, Plain>) {
    for (auto&& element : state) for_each_run(element, visit);
  } else {
    static_assert(is_made_of_doubles<Plain>(),
                  "sympex: a state must hold double or std::complex<double>, in containers, pairs "
                  "or small point classes");
    double values[sizeof(Plain) / sizeof(double)];
    std::memcpy(values, &state, sizeof(Plain));
    visit(std::conditional_t<std::is_const_v<State>, const double*, double*>(values),
          std::size(values));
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

[[noreturn]] inline void throw_value_count(std::size_t found, std::size_t expected) {
  throw InputError(message("a state or derivative has ", found, " values where ", expected,
                           " are needed; give q, p and every output the same size"));
}

inline void require_value_count(std::size_t found, std::size_t expected) {
  if (found != expected) throw_value_count(found, expected);
}

template <class State>
void read_state(const State& state, View flat) {
  require_value_count(value_count(state), flat.size());
  double* next = flat.data();
  auto read = [&](const double* run, std::size_t count) { next = std::copy_n(run, count, next); };
  for_each_run(state, read);
}

/// Copies nothing where `flat` is the state's own memory.
template <class State>
void write_state(ConstView flat, State& state) {
  require_value_count(value_count(state), flat.size());
  const double* next = flat.data();
  auto write = [&](double* run, std::size_t count) {
    if (run != next) std::copy_n(next, count, run);
    next += count;
  };
  for_each_run(state, write);
}

template <class State>
void fill_with_zeros(State& state) {
  auto clear = [](double* run, std::size_t count) { std::fill_n(run, count, 0.0); };
  for_each_run(state, clear);
}

/// The number of values. Throws InputError for a pair whose halves differ in size.
template <class State>
std::size_t checked_size(const State& state) {
  if constexpr (has<Halves, Unwrapped<State>>) {
    require_value_count(value_count(unwrap(state).second), value_count(unwrap(state).first));
  }
  return value_count(state);
}

template <class State>
std::vector<double> flatten(const State& state) {
  std::vector<double> flat(checked_size(state));
  read_state(state, flat);
  return flat;
}

/// Whether two states have as many values and, if they are of one type, as many in each row.
template <class First, class Second>
bool have_same_shape(const First& a, const Second& b) {
  if constexpr (is_wrapper<First> || is_wrapper<Second>) {
    return have_same_shape(unwrap(a), unwrap(b));
  } else if constexpr (has<Halves, First> && has<Halves, Second>) {
    return have_same_shape(a.first, b.first) && have_same_shape(a.second, b.second);
  } else {
    if constexpr (std::is_same_v<First, Second>) {
      if constexpr (has<EigenShape, First>) {
        if (a.rows() != b.rows()) return false;
      } else if constexpr (has<UblasShape, First>) {
        if (a.size1() != b.size1()) return false;
      } else if constexpr (has<MultiArrayShape, First>) {
        return std::equal(a.shape(), a.shape() + a.num_dimensions(), b.shape());
      } else if constexpr (has<Iterators, First>) {
        if constexpr (has<Resize, ElementOf<First>>) {
          return std::equal(std::begin(a), std::end(a), std::begin(b), std::end(b),
                            have_same_shape<ElementOf<First>, ElementOf<First>>);
        }
      }
    }
    return value_count(a) == value_count(b);
  }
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

/// Gives `output` the shape of `model`, if it has another and the types allow.
template <class Model, class Output>
void match_shape(const Model& model, Output& output) {
  if constexpr (has<Halves, Unwrapped<Model>> && has<Halves, Unwrapped<Output>>) {
    match_shape(unwrap(model).first, unwrap(output).first);
    match_shape(unwrap(model).second, unwrap(output).second);
  } else if constexpr (std::is_same_v<Unwrapped<Model>&, decltype(unwrap(output))> &&
                       std::is_copy_assignable_v<Unwrapped<Model>>) {
    if (!have_same_shape(model, output)) unwrap(output) = unwrap(model);
  }
}

/// `output` takes the values of `input`, and its shape where it can.
template <class Input, class Output>
void copy_state(const Input& input, Output& output) {
  if constexpr (has<Halves, Unwrapped<Input>> && has<Halves, Unwrapped<Output>>) {
    copy_state(unwrap(input).first, unwrap(output).first);
    copy_state(unwrap(input).second, unwrap(output).second);
  } else {
    match_shape(input, output);
    const ConstView memory = memory_of(unwrap(input));
    memory.empty() ? write_state(flatten(input), output) : write_state(memory, output);
  }
}

}  // namespace sympex::detail
