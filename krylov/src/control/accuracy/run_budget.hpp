#pragma once

#include <algorithm>

namespace sympex::detail {

/// What one action may get wrong, relative to its result. See Goal.
struct Budget {
  double error = 0;
  double allowance = 0;
  double noise_growth = 1;
  bool polish = true;
};

/// What it did get wrong, before any growth.
struct Errors {
  double truncation = 0;     ///< Adds up from action to action.
  double standing = 0;       ///< Does not: it lies in faint fast modes.
  double rounding = 0;       ///< Adds up at random.
  bool may_amplify = false;  ///< If so, only a second computation shows the true error.

  double total() const { return truncation + standing + rounding; }
};

/// Divides a tolerance between the actions of a planned run, and adds up their errors.
class RunBudget {
 public:
  /// As Propagator::plan().
  void plan(double duration);
  bool is_planned() const { return duration_ > 0; }
  double duration() const { return duration_; }
  double remaining() const { return duration_ * std::max(0.0, 1 - progress_); }

  /// The time that earlier runs have covered.
  double earlier() const { return earlier_; }

  /// The part of the whole run's budget for its next action, which covers this time.
  Budget take_share(Budget whole, double time);

  /// What that action, now done, adds to the error of the run.
  double added_error(const Errors& action);

 private:
  double duration_ = 0, progress_ = 0, earlier_ = 0;
  double runs_ = 0, actions_ = 0;
  double standing_ = 0, rounding_ = 0;
};

}  // namespace sympex::detail
