#include "sympex/integrators/detail/step_doubling.hpp"

#include <algorithm>

#include "state_checks.hpp"

namespace sympex::detail {

constexpr int most_failed_trials = 20;  // By then the step has shrunk by 10¹².
constexpr double safety = 0.9;          // Aims a little low, as a rejection wastes three steps.
constexpr double largest_change = 5;    // An error estimate holds only near the step it came from.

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

bool StepDoubling::try_step(const Step& step, int order, View x, double& t, double& h) {
  std::vector<double> coarse(x.begin(), x.end());
  std::vector<double> fine = coarse;
  try {
    step(coarse, t, h);
    step(fine, t, h / 2);
    step(fine, t + h / 2, h / 2);
    failures = 0;
  } catch (const NumericalError&) {
    h /= 4;
    if (++failures < most_failed_trials && t + h != t) return false;
    failures = 0;
    throw;
  }

  double error = 0;  // in units of the tolerance
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (coarse[i] == fine[i]) continue;
    const double allowed = absolute + relative * std::max(std::abs(x[i]), std::abs(fine[i]));
    const double ratio = std::abs(coarse[i] - fine[i]) / allowed;
    error = std::isnan(ratio) ? HUGE_VAL : std::max(error, ratio);
  }
  const double factor =
      std::clamp(safety * std::pow(error, -1.0 / (order + 1)), 1 / largest_change, largest_change);
  if (error <= 1) {
    kernels::copy(fine, x);
    t += h;
  } else if (t + h * factor == t) {
    throw NumericalError(message("at t = ", t, " not even a step of ", h,
                                 " meets the tolerances; loosen them, or check the system"));
  }
  h = limited(h * factor);
  return error <= 1;
}

}  // namespace sympex::detail
