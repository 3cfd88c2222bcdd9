#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "sympex/krylov/view.hpp"

namespace sympex {

/// A function of the program's own, in the place of a formula. It is called by one thread at a
/// time, and what it throws reaches the caller of sympex unchanged.
struct Callable {
  /// One view for each parameter: its value at each point, or a single value for all of them.
  using Arguments = std::vector<ConstView>;

  /// Fills `values`, one for each point.
  std::function<void(const Arguments& arguments, View values)> evaluate;

  /// If each is the name of one of the key's variables, it receives that one. Otherwise only their
  /// number counts, and they receive the first variables in order.
  std::vector<std::string> parameters;

  /// Stands for it in messages and in a result file. Resuming compares this, and not the code.
  std::string name = "function";

  /// From a function of one point, such as [](double x, double t) { return std::sin(x - t); }.
  template <class... Numbers>
  static Callable pointwise(std::function<double(Numbers...)> function) {
    return {[function = std::move(function)](const Arguments& arguments, View values) {
              for (std::size_t i = 0; i < values.size(); ++i) {
                values[i] = at(i, function, arguments, std::index_sequence_for<Numbers...>());
              }
            },
            std::vector<std::string>(sizeof...(Numbers))};
  }

 private:
  template <class Function, std::size_t... k>
  static double at([[maybe_unused]] std::size_t i, const Function& function,
                   const Arguments& arguments, std::index_sequence<k...> /*parameters*/) {
    return function(arguments[k][arguments[k].size() == 1 ? 0 : i]...);
  }
};

}  // namespace sympex
