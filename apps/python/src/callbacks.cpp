#include "callbacks.hpp"

#include <algorithm>

#include "sympex/krylov/detail/message.hpp"

namespace sympex::python {
namespace {

// Taking the GIL from a busy thread costs 5 ms, which this keeps to a twentieth of the time.
constexpr std::chrono::milliseconds signal_interval(100);

}  // namespace

Callback::Callback(nb::handle function) {
  if (function.is_none()) return;
  function_.reset(new nb::object(nb::borrow(function)), [](const nb::object* object) {
    const nb::gil_scoped_acquire gil;
    delete object;
  });
}

void Callback::evaluate(ConstView x, std::optional<double> t, View y) const {
  with_gil([&](const nb::object& function) {
    const nb::object argument = to_numpy({x.begin(), x.end()});
    copy_result(t ? function(argument, *t) : function(argument), y);
  });
}

// A cast to nb::ndarray tries DLPack first, and drops a KeyboardInterrupt that arrives meanwhile.
void copy_result(nb::handle result, View y) {
  Py_buffer values;
  if (PyObject_GetBuffer(result.ptr(), &values, PyBUF_C_CONTIGUOUS) != 0) throw nb::python_error();
  const auto count = static_cast<std::size_t>(values.len) / sizeof(double);
  if (count == y.size()) std::copy_n(static_cast<const double*>(values.buf), count, y.begin());
  PyBuffer_Release(&values);
  if (count != y.size()) {
    throw InputError(
        detail::message("a function returned ", count, " values, but ", y.size(), " are needed"));
  }
}

Log log_to(nb::handle function) {
  return [callback = Callback(function)](LogLevel level, const std::string& text) {
    callback.with_gil(
        [&](const nb::object& log) { log(level == LogLevel::warning, to_text(text)); });
  };
}

Computation::Computation(std::optional<int> threads)
    : next_check_(std::chrono::steady_clock::now() + signal_interval),
      threads_(threads),
      interruption_([this] { handle_signals(); }) {}

void Computation::handle_signals() {
  const auto now = std::chrono::steady_clock::now();
  if (now < next_check_) return;
  next_check_ = now + signal_interval;
  const nb::gil_scoped_acquire gil;
  if (PyErr_CheckSignals() != 0) throw PythonInterrupt(std::make_exception_ptr(nb::python_error()));
}

}  // namespace sympex::python
