#include "schemes/stepping.hpp"

#include <cmath>

#include "sympex/krylov/detail/parallel.hpp"

namespace sympex::detail {
namespace {

/// The step of a linear system with loads is its flow.
class ForcedStep : public Scheme {
 public:
  void step(Toolkit& tools, View x, double t, double h) override {
    steps(tools, x, {t, t + h, h, 1});
  }
  void steps(Toolkit& tools, View x, const Stretch& stretch) override {
    tools.loaded_flow(x, stretch.from, stretch.to, stretch.to - stretch.from);
  }
};

std::shared_ptr<const System> unowned(const System& system) {
  return {std::shared_ptr<const System>(), &system};
}

}  // namespace

Stepping::Stepping(Integrator integrator, OperatorPtr hamiltonian, const KrylovOptions& options,
                   std::shared_ptr<ForcedFlows> forced_flows)
    : integrator_(integrator),
      tools_(std::move(hamiltonian), options),
      forced_flows_(forced_flows ? std::move(forced_flows)
                                 : std::make_shared<ForcedFlows>(options)) {}

void Stepping::plan(double duration, bool tracks_work) {
  duration_ = duration;
  tracks_work_ = tracks_work && duration > 0;
  scheme_.reset();
  forced_.reset();
}

void Stepping::restart(Integrator integrator) {
  if (std::exchange(integrator_, integrator) != integrator) scheme_.reset();
  if (scheme_) scheme_->forget();
  forced_.reset();
}

void Stepping::make_scheme(const System& system) {
  const Integrator integrator = resolve_integrator(integrator_, system);
  if (is_forced_linear(system) && is_exact_for(integrator, system)) {
    loads_ = Loads::in_flow;
    scheme_ = std::make_unique<ForcedStep>();
    return;
  }
  loads_ = !has_loads_or_damping(system)    ? Loads::none
           : has_loads_in_flows(integrator) ? Loads::in_flow
                                            : Loads::in_remainder;
  const Remainder least = loads_ == Loads::in_remainder ? Remainder::constant : Remainder::none;
  scheme_ = make_runge_kutta(integrator);
  if (!scheme_) scheme_ = make_average_vector_field(integrator);
  if (!scheme_) scheme_ = make_splitting(integrator, system, std::max(system.remainder(), least));
  tools_.propagator().plan(duration_ * scheme_->flow_time());
}

void Stepping::steps(const System& system, View x, const Stretch& stretch) {
  const kernels::StateSweeps sweeps(x.size());
  const System& apart = system.separated();
  const Kind kind(apart.remainder(), apart.is_time_dependent(), apart.loads().empty(),
                  apart.damping().is_zero());
  if (!scheme_ || kind != made_for_) make_scheme(apart);
  made_for_ = kind;
  if (duration_ == 0) {
    scheme_->forget();
    tools_.propagator().plan(std::abs(stretch.step) * scheme_->flow_time());
  }
  if (stretch.step == 0) return;

  if (loads_ != Loads::in_flow) {
    forced_.reset();
  } else if (!forced_ || !forced_->serves(apart)) {
    forced_ = forced_flows_->of(apart, stretch, duration_);
  }
  const auto joined =
      loads_ == Loads::in_remainder ? with_loads_in_remainder(unowned(apart)) : nullptr;
  tools_.begin_steps(joined ? *joined : apart, forced_.get(), stretch, tracks_work_);
  try {
    scheme_->steps(tools_, x, stretch);
    tools_.check_state(x);
  } catch (...) {
    scheme_->forget();
    tools_.take_report();
    throw;
  }
}

}  // namespace sympex::detail
