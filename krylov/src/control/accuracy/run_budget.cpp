#include "control/accuracy/run_budget.hpp"

#include <cmath>

#include "control/accuracy/margins.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex::detail {

void RunBudget::plan(double duration) {
  if (!(duration >= 0 && std::isfinite(duration))) {
    throw InputError(message("the duration must be finite and not negative, but is ", duration));
  }
  earlier_ += progress_ * duration_;
  duration_ = duration;
  if (duration > 0) ++runs_;
  progress_ = standing_ = rounding_ = 0;
}

Budget RunBudget::take_share(Budget whole, double time) {
  const double share = std::min(1.0, time / duration_);
  Budget budget = whole;
  budget.error *= share;
  budget.allowance *= runs_ > 1 ? std::sqrt(runs_)
                                : 1 + margins::faint_growth * std::sqrt(std::min(1.0, progress_));
  budget.noise_growth = std::sqrt(++actions_);
  budget.polish = runs_ > 1 || share > margins::long_action;
  progress_ += share;
  return budget;
}

double RunBudget::added_error(const Errors& action) {
  const double before = standing_ + rounding_;
  standing_ = std::max(standing_, action.standing);
  rounding_ = std::sqrt(rounding_ * rounding_ + action.rounding * action.rounding);
  return action.truncation + standing_ + rounding_ - before;
}

}  // namespace sympex::detail
