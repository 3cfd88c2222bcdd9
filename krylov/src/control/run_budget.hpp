#pragma once

#include "control/trajectory.hpp"

namespace sympex::detail {

/// Divides a tolerance between the actions of a planned run, and adds up their errors.
class RunBudget {
 public:
  /// As Propagator::plan().
  void plan(double duration);
  bool is_planned() const { return duration_ > 0; }

  /// The part of the whole run's budget for its next action, which covers this time.
  Budget take_share(Budget whole, double time);

  /// What that action, now done, adds to the error of the run.
  double added_error(const Trajectory& action);

 private:
  double duration_ = 0, progress_ = 0;
  double runs_ = 0, actions_ = 0;
  double standing_ = 0, rounding_ = 0;
};

}  // namespace sympex::detail
