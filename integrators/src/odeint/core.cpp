#include "sympex/integrators/odeint/detail/core.hpp"

#include "odeint/guarded_stepper.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex::detail {

struct OdeintCore::Shared {
  Shared(Integrator integrator, OperatorPtr hamiltonian, const KrylovOptions& options)
      : cache(integrator, std::move(hamiltonian), options) {}

  SplittingCache cache;
  std::mutex mutex;
  std::vector<std::unique_ptr<GuardedStepper>> idle;  ///< Drivers copy a stepper again and again.
};

KrylovOptions default_odeint_options() {
  KrylovOptions options;
  options.tolerance = 1e-10;
  return options;
}

OdeintCore::OdeintCore(Integrator integrator, OperatorPtr hamiltonian, const KrylovOptions& options)
    : shared_(std::make_shared<Shared>(integrator, std::move(hamiltonian), options)) {}

OdeintCore::OdeintCore(const OdeintCore& other) : shared_(other.shared_) {}

OdeintCore& OdeintCore::operator=(const OdeintCore& other) {
  if (this == &other) return *this;
  give_back_stepper();
  shared_ = other.shared_;
  return *this;
}

OdeintCore::~OdeintCore() {
  give_back_stepper();
}

GuardedStepper& OdeintCore::own_stepper() {
  if (stepper_) return *stepper_;
  const std::lock_guard lock(shared_->mutex);
  if (shared_->idle.empty())
    shared_->idle.push_back(std::make_unique<GuardedStepper>(shared_->cache));
  stepper_ = std::move(shared_->idle.back());
  shared_->idle.pop_back();
  return *stepper_;
}

void OdeintCore::give_back_stepper() {
  if (!stepper_) return;
  const std::lock_guard lock(shared_->mutex);
  shared_->idle.push_back(std::move(stepper_));
}

void OdeintCore::step(FlatSystem& system, double t, double h) {
  own_stepper().step(system, t, h);
}

bool OdeintCore::try_step(FlatSystem& system, StepDoubling& control, double& t, double& h,
                          DenseStep* dense) {
  return own_stepper().try_step(system, control, t, h, dense);
}

void OdeintCore::reach(FlatSystem& system, StepDoubling control, double t, double end) {
  for (double h = end - t; t != end;) {
    const double rest = end - t;
    h = control.limited(std::abs(h) < std::abs(rest) ? h : rest);
    const bool is_last = h == rest;
    if (try_step(system, control, t, h) && is_last) return;
  }
}

void OdeintCore::state_at(const DenseStep& step, double t, View x) const {
  if (step.pieces == 0 || step.splitting->size != x.size() || !std::isfinite(t)) {
    throw InputError(message("dense output has no step with ", x.size(), " values for t = ", t));
  }
  shared_->cache.count(Interpolator().state_at(step, t, x));
}

void OdeintCore::linearize(FlatSystem& system, double t) {
  own_stepper().linearize(system, t);
}

void OdeintCore::reset() {
  shared_->cache.reset();
}

OdeintCounters OdeintCore::counters() const {
  return shared_->cache.counters();
}

}  // namespace sympex::detail
