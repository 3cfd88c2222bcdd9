#pragma once

#include <chrono>
#include <exception>
#include <initializer_list>
#include <optional>

#include "binding.hpp"
#include "sympex/krylov/interruption.hpp"
#include "sympex/simulation/thread_scope.hpp"

// The way back into Python, from C++ code that has released the GIL.
namespace sympex::python {

/// Carries a KeyboardInterrupt, or what another signal's handler raised, through the library.
struct PythonInterrupt : Interrupted {
  explicit PythonInterrupt(std::exception_ptr raised) { cause = std::move(raised); }
  std::exception_ptr cause;
};

/// A Python function that may be copied, called and destroyed without the GIL.
class Callback {
 public:
  /// Needs the GIL. None makes an empty one.
  explicit Callback(nb::handle function);

  explicit operator bool() const { return function_ != nullptr; }

  /// Returns use(function), with the GIL held meanwhile.
  template <class Use>
  auto with_gil(const Use& use) const {
    const nb::gil_scoped_acquire gil;
    try {
      return use(*function_);
    } catch (const nb::python_error& error) {
      if (error.matches(PyExc_KeyboardInterrupt)) throw PythonInterrupt(std::current_exception());
      throw;
    }
  }

  /// y = function(x) or function(x, t). The function gets a copy of x, which it may keep.
  void evaluate(ConstView x, std::optional<double> t, View y) const;

 private:
  std::shared_ptr<nb::object> function_;
};

/// Copies the doubles that a function has returned. Throws InputError if its size is not that of y.
void copy_result(nb::handle result, View y);

/// A log that calls function(is_warning, text).
Log log_to(nb::handle function);

/// While it lives the GIL is released, the threads are those of a ThreadScope, and a signal's
/// handler is run within a tenth of a second. If that raises, the computation ends.
class Computation {
 public:
  explicit Computation(std::optional<int> threads = {});

  /// Throws PythonInterrupt if a handler raises.
  void handle_signals();

 private:
  std::chrono::steady_clock::time_point next_check_;
  nb::gil_scoped_release released_;
  ThreadScope threads_;
  InterruptionScope interruption_;
};

}  // namespace sympex::python
