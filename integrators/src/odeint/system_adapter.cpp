#include "sympex/integrators/odeint/system_adapter.hpp"

namespace sympex {

OdeintSystem::OdeintSystem(const System& system)
    : system_(&system), hamiltonian_(system.linear_part()) {}

void OdeintSystem::derivative(ConstView x, double t, View dxdt) const {
  detail::require_value_count(x.size(), hamiltonian_->size());
  hamiltonian_->apply(x, dxdt);
  if (system_->remainder() == Remainder::none) return;
  std::vector<double> force(x.size());
  system_->force(x, t, force);
  for (std::size_t i = 0; i < x.size(); ++i) dxdt[i] += force[i];
}

std::vector<double> OdeintSystem::half_derivative(ConstView from, bool of_q) const {
  const std::size_t n = hamiltonian_->size() / 2;
  detail::require_value_count(from.size(), n);
  std::vector<double> x(2 * n);
  std::vector<double> dxdt(2 * n);
  std::copy(from.begin(), from.end(), x.data() + (of_q ? n : 0));
  derivative(x, 0, dxdt);
  const View half = of_q ? View(dxdt).q() : View(dxdt).p();
  return {half.begin(), half.end()};
}

void OdeintSystem::require_separable() const {
  const char* obstacle = nullptr;
  if (dynamic_cast<const SecondOrderOperator*>(hamiltonian_.get()) == nullptr) {
    obstacle = "its linear part is not of the form [0 M⁻¹; -K 0]";
  } else if (system_->remainder() == Remainder::general) {
    obstacle = "its remainder depends on p";
  } else if (system_->is_time_dependent()) {
    obstacle = "it depends on time";
  }
  if (obstacle != nullptr) {
    throw InputError(
        detail::message("Odeint's symplectic steppers cannot run this system: ", obstacle,
                        "; give the OdeintSystem itself to a Runge-Kutta stepper"));
  }
}

detail::SystemEnergy::SystemEnergy(const System& system)
    : system_(&system), size_(system.linear_part()->size()), monitor_(system) {}

Energy detail::SystemEnergy::measure(ConstView x, double t) {
  require_value_count(x.size(), size_);
  double work = 0;
  if (system_->is_time_dependent()) {
    const auto rise = [&](ConstView state) {
      return system_->potential(state, t) - system_->potential(state, last_time_);
    };
    if (!last_state_.empty()) work = (rise(last_state_) + rise(x)) / 2;
    last_state_.assign(x.begin(), x.end());
    last_time_ = t;
  }
  return monitor_.measure(x, t, work);
}

}  // namespace sympex
