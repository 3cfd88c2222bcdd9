#pragma once

#include <optional>

#include "step_control/lane.hpp"
#include "step_control/plan.hpp"
#include "step_control/ruler.hpp"

namespace sympex::detail {

/// Chooses a scheme and a step by short trials from one state. It decides by counts and by sums
/// over all ranks, so every rank and every repetition chooses alike.
class Pilots {
 public:
  /// x is the state at time t, and must outlive this. Errors are relative to at least `scale`.
  Pilots(const Track& track, const RunOptions& options, Ruler& ruler, double tolerance, ConstView x,
         double t, Size scale);

  /// The cheapest plan that is expected to end the run with this error.
  Plan best(double aim);

  /// The error that a whole run is expected to end with: infinite if the step fails, and 0 if a
  /// trial sees nothing but noise.
  double forecast(Integrator integrator, double step);

  /// Below this step a run is not worth the wait.
  double shortest_step(Integrator integrator);

  StepReport take_report() { return lane_.take_report(); }

 private:
  std::vector<Integrator> candidates() const;
  Plan plan_for(Integrator integrator, double step) const;
  double longest_step_of(Integrator integrator) const;
  double cost_of(Integrator integrator, double step);

  Plan tuned(Plan plan, double error, double aim);
  std::optional<Plan> challenge(const Plan& best, Integrator integrator, double aim);
  double observed_order(const Plan& plan);

  Stretch window(double step) const;
  bool fly(Integrator integrator, const Stretch& stretch, std::vector<double>& y);
  double beyond_noise(ConstView a, ConstView b, Integrator integrator, std::size_t steps);

  const Track& track_;
  const RunOptions& options_;
  Ruler& ruler_;
  Lane lane_;
  double tolerance_;
  ConstView x_;
  double t_;
  double room_;  // the time that is left for a trial
  Ruler::Motion motion_;
  Size scale_, rounding_;
  double size_;
  double top_frequency_ = 0;  // 0 where no explicit scheme applies
  bool is_at_onset_ = false;  // forcing has only begun to move the state
  std::vector<double> coarse_, fine_;
};

}  // namespace sympex::detail
