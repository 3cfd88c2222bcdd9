#include <filesystem>

#include "callbacks.hpp"
#include "sympex/krylov/runtime.hpp"

namespace sympex::python {
namespace {

void raise(const char* name, const std::exception& error) {
  const nb::object type = nb::module_::import_("sympex._errors").attr(name);
  PyErr_SetObject(type.ptr(), to_text(error.what()).ptr());
}

void translate(const std::exception_ptr& thrown, void* /*payload*/) {
  try {
    std::rethrow_exception(thrown);
  } catch (const PythonInterrupt& interrupt) {
    try {
      std::rethrow_exception(interrupt.cause);
    } catch (nb::python_error& error) {
      error.restore();
    }
  } catch (const InputError& error) {
    raise("InputError", error);
  } catch (const NumericalError& error) {
    raise("NumericalError", error);
  } catch (const IoError& error) {
    raise("IoError", error);
  } catch (const std::filesystem::filesystem_error& error) {
    raise("IoError", error);
  }
}

}  // namespace
}  // namespace sympex::python

NB_MODULE(_core, module) {  // NOLINT(performance-unnecessary-value-param)
  using namespace sympex::python;
  nb::register_exception_translator(translate);
  // A result or a solver that is still alive at exit is no leak.
  nb::set_leak_warnings(false);
  module.attr("version") = sympex::version();
  bind_values(module);
  bind_matrix_functions(module);
  bind_simulation(module);
  bind_results(module);
  bind_stepper(module);
}
