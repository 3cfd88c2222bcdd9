#include "binding.hpp"
void sympex::python::bind_stepper(nb::module_& m) {
  m.attr("Stepper") = 0;
  m.attr("DenseStep") = 0;
}
