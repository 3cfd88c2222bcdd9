#include "control/run_budget.hpp"

#include <algorithm>
#include <cmath>

#include "sympex/krylov/detail/message.hpp"

namespace sympex::detail {

void RunBudget::plan(double duration) {
  if (!(duration >= 0 && std::isfinite(duration))) {
    throw InputError(message("the duration must be finite and not negative, but is ", duration));
  }
  duration_ = duration;
  if (duration > 0) ++runs_;
  progress_ = standing_ = rounding_ = 0;
}

Budget RunBudget::take_share(Budget whole, double time) {
  const double share = std::min(1.0, time / duration_);
  Budget budget = whole;
  budget.error *= share;
  // The errors of earlier steps are rough, add up at random, and are not worth resolving.
  budget.allowance *= runs_ > 1 ? std::sqrt(runs_) : 1 + 3 * std::sqrt(std::min(1.0, progress_));
  budget.noise_growth = std::sqrt(++actions_);
  budget.polish = runs_ > 1 || share > 0.05;
  progress_ += share;
  return budget;
}

// Rounding adds up at random.
double RunBudget::added_error(const Trajectory& action) {
  const double before = standing_ + rounding_;
  standing_ = std::max(standing_, action.standing());
  rounding_ = std::hypot(rounding_, action.rounding());
  return action.truncation() + standing_ + rounding_ - before;
}

}  // namespace sympex::detail
