#include "schemes/stepping.hpp"

#include "state_checks.hpp"
#include "sympex/krylov/detail/parallel.hpp"

namespace sympex::detail {

void Stepping::plan(double duration) {
  duration_ = duration;
  scheme_.reset();
}

void Stepping::step(const System& system, View x, double t, double h) {
  const kernels::StateSweeps sweeps(x.size());
  const std::pair choice(resolve_integrator(integrator_, system), system.remainder());
  if (!scheme_ || choice != choice_) {
    choice_ = choice;
    scheme_ = make_runge_kutta(choice.first);
    if (!scheme_) scheme_ = make_average_vector_field(choice.first);
    if (!scheme_) scheme_ = make_splitting(choice.first, choice.second);
    tools_.propagator().plan(duration_ * scheme_->flow_time());
  }
  if (duration_ == 0) {
    scheme_->forget();
    tools_.propagator().plan(std::abs(h) * scheme_->flow_time());
  }
  if (h == 0) return;
  tools_.begin_step(system, t, h, duration_ > 0);
  try {
    scheme_->step(tools_, x, t, h);
    if (!is_finite(tools_.hamiltonian(), x)) {
      throw NumericalError("the state has blown up; try a shorter step");
    }
  } catch (...) {
    scheme_->forget();
    tools_.take_report();
    throw;
  }
}

}  // namespace sympex::detail
