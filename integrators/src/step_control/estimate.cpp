#include "step_control/estimate.hpp"

#include <algorithm>
#include <cmath>

#include "step_control/tuning.hpp"

namespace sympex::detail {

double credit(double order, double ratio) {
  return std::clamp(std::pow(ratio, order) - 1, tuning::least_credit, tuning::most_credit);
}

double Estimate::explained(Gap gap) const {
  return std::min(gap.distance, tuning::amplification * rate_ * gap.elapsed);
}

double Estimate::error(Gap gap, double ratio) const {
  const double limit = order_of_runs_ > 0 ? order_of_runs_ : HUGE_VAL;
  const double known = explained(gap);
  return known / credit(std::min(order_, limit), ratio) +
         (gap.distance - known) / credit(std::min(tuning::unproven_order, limit), ratio);
}

bool Estimate::is_worth_a_test(Gap gap) const {
  return gap.distance > 2 * tested_at_ && gap.distance < tuning::unrelated &&
         explained(gap) < gap.distance;
}

void Estimate::test(Trials& trials, Integrator integrator, const Stretch& twin_step, Gap gap) {
  // Errors in the ratio 1 : 2⁻ᵖ : 3⁻ᵖ give far/near = 2ᵖ + this, to a quarter of an order.
  constexpr double excess = 2.3;
  tested_at_ = gap.distance;
  std::vector<double> finest, other;
  if (!trials.fly(integrator, twin_step.in_steps(3), finest)) return;
  if (!trials.fly(integrator, twin_step, other)) return;
  const double far = trials.beyond_noise(other, finest, integrator, 3);
  const double rate = far / std::abs(twin_step.step);
  if (rate <= rate_ || !trials.fly(integrator, twin_step.in_steps(2), other)) return;
  const double near = trials.beyond_noise(other, finest, integrator, 3);
  const double order = near > 0 ? std::log2(std::max(far / near - excess, 2.0)) : HUGE_VAL;
  order_ = std::min(order, static_cast<double>(info_of(integrator).order));
  rate_ = rate;
}

double Estimate::expected_order(Integrator integrator, Gap gap) const {
  const double nominal = info_of(integrator).order;
  const double hoped = explained(gap) == gap.distance
                           ? nominal
                           : std::clamp(tuning::unexplained_order, nominal / 2, nominal);
  const double seen = order_of_runs_ > 0 ? order_of_runs_ : order_ > 0 ? order_ : hoped;
  return std::clamp(seen, nominal / 2, hoped);
}

void Estimate::shorten(double factor) {
  rate_ /= std::pow(factor, order_);
  tested_at_ = 0;
}

}  // namespace sympex::detail
