#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>

#include "callbacks.hpp"
#include "operators.hpp"
#include "sympex/integrators/odeint/detail/flat_solver.hpp"

namespace sympex::python {
namespace {

using detail::DenseStep;

/// The controlled steps of the Odeint steppers, for solve_ivp.
class ControlledStepper {
 public:
  ControlledStepper(const std::string& scheme, nb::handle rate, nb::handle hamiltonian,
                    std::size_t size, double absolute, double relative, double longest_step)
      : control_(absolute, relative, longest_step),
        solver_(
            parse_integrator(scheme),
            [function = Callback(rate)](ConstView x, double t, View dxdt) {
              function.evaluate(x, t, dxdt);
            },
            hamiltonian.is_none() ? nullptr : operator_of(hamiltonian, size)) {}

  /// The time reached, the step to try next, and the step if it was accepted.
  std::tuple<double, double, std::optional<DenseStep>> try_step(const OutputArray& x, double t,
                                                                double h) {
    const Computation computation;
    std::optional<DenseStep> step(std::in_place);
    if (!solver_.try_step(control_, view_of(x), t, h, &*step)) step.reset();
    return {t, h, std::move(step)};
  }

  void state_at(const DenseStep& step, double t, const OutputArray& x) const {
    const Computation computation;
    solver_.state_at(step, t, view_of(x));
  }

 private:
  detail::StepDoubling control_;
  detail::FlatSolver solver_;
};

}  // namespace

void bind_stepper(nb::module_& module) {
  const nb::class_<DenseStep> dense_step(module, "DenseStep");
  nb::class_<ControlledStepper>(module, "Stepper")
      .def(nb::init<const std::string&, nb::handle, nb::handle, std::size_t, double, double,
                    double>(),
           nb::arg(), nb::arg(), nb::arg().none(), nb::arg(), nb::arg(), nb::arg(), nb::arg())
      .def("try_step", &ControlledStepper::try_step, nb::arg().noconvert(), nb::arg(), nb::arg())
      .def("state_at", &ControlledStepper::state_at, nb::arg(), nb::arg(), nb::arg().noconvert());
}

}  // namespace sympex::python
