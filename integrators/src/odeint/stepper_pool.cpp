#include "odeint/stepper_pool.hpp"

#include <algorithm>
#include <cmath>

#include "sympex/krylov/detail/message.hpp"

namespace sympex::detail {

constexpr double loosest_tolerance = 1e-6;  // however noisy the force is
constexpr double shift_times_step = 16;     // any fixed value serves: it sets only the cost

StepperPool::Loan StepperPool::borrow(double h, const Motion& motion,
                                      const std::optional<VariedSteps>& varied) {
  // Noise is rough: a basis that had to follow it would need about h·ω_max columns.
  double tolerance = std::max(options_.tolerance, std::min(10 * motion.noise, loosest_tolerance));
  if (varied) tolerance = std::min(tolerance, varied->tolerance);

  // A shift that followed a varied step would be factored again and again, so the motion sets it.
  const std::lock_guard lock(mutex_);
  if (varied && shift_for_varied_steps_ == 0) {
    const double typical = motion.frequency > 0 ? 0.5 / motion.frequency : std::abs(h);
    shift_for_varied_steps_ =
        shift_times_step / (varied->longest > 0 ? std::min(typical, varied->longest) : typical);
  }
  const double shift = varied ? shift_for_varied_steps_ : options_.shift;

  // A new stepper may have to factor again, so one is kept while its tolerance roughly fits.
  const auto has_shift = [&](const auto& worker) { return worker->shift == shift; };
  if (const auto idle = std::find_if(idle_.begin(), idle_.end(), has_shift); idle != idle_.end()) {
    std::unique_ptr<Worker> worker = std::move(*idle);
    idle_.erase(idle);
    const bool too_loose =
        worker->tolerance > 10 * tolerance && (varied || motion.energy > 100 * worker->energy);
    if (10 * worker->tolerance >= tolerance && !too_loose) return {worker.release(), {this}};
  }
  KrylovOptions options = options_;
  options.tolerance = tolerance;
  options.shift = shift;
  if (options.log && tolerance > options_.tolerance) {
    options.log(LogLevel::info, message("Krylov tolerance: ", tolerance,
                                        ", as rounding in the system's force allows no better"));
  }
  return {new Worker{Stepping(integrator_, hamiltonian_, options), tolerance, shift, motion.energy},
          {this}};
}

void StepperPool::GiveBack::operator()(Worker* worker) const {
  const std::lock_guard lock(pool->mutex_);
  pool->idle_.emplace_back(worker);
}

StepReport StepperPool::step(const System& system, View x, double t, double h, const Motion& motion,
                             const std::optional<VariedSteps>& varied) {
  const Loan worker = borrow(h, motion, varied);
  worker->stepping.step(system, x, t, h);
  return worker->stepping.tools().take_report();
}

KrylovReport StepperPool::phi_sum(double h, const std::vector<ConstView>& u, View y,
                                  const Motion& motion, const VariedSteps& varied) {
  const Loan worker = borrow(h, motion, varied);
  Toolkit& tools = worker->stepping.tools();
  tools.propagator().plan(std::abs(h));
  tools.phi_sum(h, u, y);
  return tools.take_report().krylov;
}

}  // namespace sympex::detail
