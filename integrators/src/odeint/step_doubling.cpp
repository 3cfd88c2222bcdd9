#include "sympex/integrators/odeint/detail/step_doubling.hpp"

#include "odeint/halves.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex::detail {
namespace {

constexpr int most_failed_trials = 20;  // By then the step has shrunk by 10¹².
constexpr double safety = 0.9;          // Aims a little low, as a rejection wastes three steps.
constexpr double largest_change = 5;    // An error estimate holds only near the step it came from.
constexpr double least_growth = 1.1;    // Of a step whose error may be rounding alone.
constexpr double last_places = 8;       // No component is asked to be closer than so many ulps.
constexpr int most_stalls = 400;        // Odeint's drivers give up after 500, and say less.

/// Whether a step changes more than the last few digits of the state.
bool moves(const StepDoubling::Trial& trial) {
  constexpr double least_motion = 1e3 * epsilon;
  const std::size_t n = trial.start.size() / 2;
  const PerHalf sizes = largest(trial.start);
  for (std::size_t i = 0; i < 2 * n; ++i) {
    if (std::abs(trial.fine[i] - trial.start[i]) > least_motion * sizes[i < n ? 0 : 1]) return true;
  }
  return false;
}

}  // namespace

StepDoubling::StepDoubling(double absolute_error, double relative_error, double longest_step)
    : absolute(absolute_error), relative(relative_error), max_step(std::abs(longest_step)) {
  if (!(absolute >= 0 && relative >= 0 && absolute + relative > 0 && max_step >= 0)) {
    throw InputError(message("the tolerances ", absolute, " and ", relative, " with max_dt ",
                             longest_step,
                             " are not valid: none may be negative, and one must be positive"));
  }
}

double StepDoubling::limited(double h) const {
  return max_step > 0 ? std::clamp(h, -max_step, max_step) : h;
}

double StepDoubling::error(const Trial& trial, bool allows_noise) const {
  const std::size_t n = trial.start.size() / 2;
  double result = 0;
  for (std::size_t i = 0; i < 2 * n; ++i) {
    const double difference = std::abs(trial.coarse[i] - trial.fine[i]);
    if (difference == 0) continue;
    const double size = std::max(std::abs(trial.start[i]), std::abs(trial.fine[i]));
    const double floor = allows_noise ? trial.noise[i < n ? 0 : 1] : 0;
    const double ratio =
        difference / std::max({absolute + relative * size, last_places * epsilon * size, floor});
    if (std::isnan(ratio)) return HUGE_VAL;
    result = std::max(result, ratio);
  }
  return result;
}

bool StepDoubling::accepts(const Trial& trial, int order, double t, double& h) {
  failures_ = 0;
  double found = error(trial, is_at_rounding());
  if (!is_at_rounding()) {
    const double beyond_noise = found > 1 ? error(trial, true) : HUGE_VAL;
    noisy_trials_ = beyond_noise <= 1 ? noisy_trials_ + 1 : 0;
    if (is_at_rounding()) found = beyond_noise;
  }
  const double factor =
      std::clamp(safety * std::pow(found, -1.0 / (order + 1)), 1 / largest_change, largest_change);
  if (found > 1) {
    shorten(t, h, factor);
    return false;
  }
  if (stalls_ > 0 && moves(trial)) stalls_ = 0;
  // Rounding does not fall with the step, so what lies within it is no reason to shorten one.
  const bool may_be_noise = factor < least_growth &&
                            absolute < std::max(trial.noise[q_half], trial.noise[p_half]) &&
                            error(trial, true) < error(trial, false);
  h = limited(h * (may_be_noise ? least_growth : factor));
  return true;
}

void StepDoubling::shorten(double t, double& h, double factor) {
  if (t + h * factor == t || ++stalls_ > most_stalls) {
    stalls_ = 0;
    throw NumericalError(message("at t = ", t, " not even a step of ", h,
                                 " meets the tolerances; loosen them, or check the system"));
  }
  h *= factor;
}

bool StepDoubling::may_retry(double t, double& h) {
  h /= 4;
  if (++failures_ < most_failed_trials && ++stalls_ <= most_stalls && t + h != t) return true;
  failures_ = stalls_ = 0;
  return false;
}

}  // namespace sympex::detail
