#include "sympex/integrators/stepper.hpp"

#include "schemes/scheme.hpp"
#include "state_checks.hpp"
#include "sympex/krylov/detail/large_vector.hpp"
#include "sympex/krylov/detail/parallel.hpp"

namespace sympex {
namespace {

std::unique_ptr<detail::Scheme> make_scheme(Integrator integrator, Remainder remainder) {
  switch (integrator) {
    case Integrator::exact:
    case Integrator::euler:
    case Integrator::gauss4:
    case Integrator::rk4:
      return detail::make_runge_kutta(integrator);
    case Integrator::avf:
    case Integrator::avf4:
      return detail::make_average_vector_field(integrator);
    default:
      return detail::make_splitting(integrator, remainder);
  }
}

}  // namespace

class Stepper::Engine {
 public:
  Engine(Integrator integrator, OperatorPtr hamiltonian, const KrylovOptions& options)
      : integrator_(integrator),
        hamiltonian_(std::move(hamiltonian)),
        tools_(hamiltonian_, options) {}

  StepReport step(const System& system, View x, double t, double h) {
    detail::require_state(*hamiltonian_, x);
    if (!std::isfinite(t + h)) {
      throw InputError(
          detail::message("the time and the step must be finite, not ", t, " and ", h));
    }
    const kernels::StateSweeps sweeps(x.size());
    prepare(system, h);
    if (h == 0) return {};
    tools_.begin_step(system, t, h, duration_ > 0);
    detail::assign_large(next_, x);
    try {
      scheme_->step(tools_, next_, t, h);
      if (!detail::is_finite(*hamiltonian_, next_)) {
        throw NumericalError("the state has blown up; try a shorter step");
      }
    } catch (...) {
      scheme_->forget();
      throw;
    }
    kernels::copy(next_, x);
    return tools_.report();
  }

  void plan(double duration) {
    if (!(duration >= 0 && std::isfinite(duration))) {
      throw InputError(
          detail::message("the duration must be finite and not negative, but is ", duration));
    }
    duration_ = duration;
    scheme_.reset();
  }

 private:
  void prepare(const System& system, double h) {
    const std::pair choice(resolve_integrator(integrator_, system), system.remainder());
    if (!scheme_ || choice != choice_) {
      choice_ = choice;
      scheme_ = make_scheme(choice.first, choice.second);
      tools_.propagator().plan(duration_ * scheme_->flow_time());
    }
    if (duration_ > 0) return;
    scheme_->forget();
    tools_.propagator().plan(std::abs(h) * scheme_->flow_time());
  }

  Integrator integrator_;
  OperatorPtr hamiltonian_;
  detail::Toolkit tools_;
  std::pair<Integrator, Remainder> choice_{};
  std::unique_ptr<detail::Scheme> scheme_;
  double duration_ = 0;
  std::vector<double> next_;
};

Stepper::Stepper(Integrator integrator, OperatorPtr hamiltonian, const KrylovOptions& options)
    : engine_(std::make_unique<Engine>(integrator, std::move(hamiltonian), options)) {}

Stepper::Stepper(Stepper&&) noexcept = default;
Stepper& Stepper::operator=(Stepper&&) noexcept = default;
Stepper::~Stepper() = default;

StepReport Stepper::step(const System& system, View x, double t, double h) {
  return engine_->step(system, x, t, h);
}

void Stepper::plan(double duration) {
  engine_->plan(duration);
}

}  // namespace sympex
