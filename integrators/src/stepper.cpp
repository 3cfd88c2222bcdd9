#include "schemes/stepping.hpp"
#include "state_checks.hpp"
#include "sympex/krylov/detail/large_vector.hpp"

namespace sympex {

using detail::message;

StepReport& StepReport::operator+=(const StepReport& later) {
  krylov += later.krylov;
  forces += later.forces;
  work += later.work;
  dissipated += later.dissipated;
  return *this;
}

class Stepper::Engine : public detail::Stepping {
 public:
  using Stepping::Stepping;
  std::vector<double> before;
};

Stepper::Stepper(Integrator integrator, OperatorPtr hamiltonian, const KrylovOptions& options)
    : engine_(std::make_unique<Engine>(integrator, std::move(hamiltonian), options)) {}

Stepper::Stepper(Stepper&&) noexcept = default;
Stepper& Stepper::operator=(Stepper&&) noexcept = default;
Stepper::~Stepper() = default;

StepReport Stepper::step(const System& system, View x, double t, double h) {
  detail::require_state(engine_->tools().hamiltonian(), x);
  if (!std::isfinite(t + h)) {
    throw InputError(message("the time and the step must be finite, not ", t, " and ", h));
  }
  detail::assign_large(engine_->before, x);
  try {
    engine_->step(system, x, t, h);
  } catch (...) {
    kernels::copy(engine_->before, x);
    throw;
  }
  return engine_->tools().take_report();
}

void Stepper::plan(double duration) {
  if (!(duration >= 0 && std::isfinite(duration))) {
    throw InputError(message("the duration must be finite and not negative, but is ", duration));
  }
  engine_->plan(duration);
}

}  // namespace sympex
