#pragma once

#include <optional>

#include "step_control/plan.hpp"
#include "step_control/trials.hpp"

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

  /// The error that a whole run is expected to estimate at its end: infinite if the step fails, and
  /// 0 if a trial sees nothing but noise.
  double forecast(const Plan& plan);

  /// Below this step a run is not worth the wait.
  double shortest_step(Integrator integrator);

  StepReport take_report() { return trials_.lane().take_report(); }

 private:
  std::vector<Integrator> candidates() const;
  Plan plan_for(Integrator integrator, double step) const;
  double longest_step_of(Integrator integrator) const;
  double cost_of(Integrator integrator, double step);
  double cost_with_twin(const Plan& plan);

  Plan tuned(Plan plan, double error, double aim);
  std::optional<Plan> challenge(const Plan& best, Integrator integrator, double aim);

  Stretch window(double step) const;
  double growth_over(double span, const Plan& plan) const;

  const Track& track_;
  const RunOptions& options_;
  Ruler& ruler_;
  double t_;
  double room_;  // the time that is left for a trial
  Ruler::Motion motion_;
  Trials trials_;
  double size_;
  double top_frequency_;
  bool may_be_explicit_;
  bool is_at_onset_ = false;  // forcing has only begun to move the state
  std::vector<double> coarse_, fine_;
};

}  // namespace sympex::detail
