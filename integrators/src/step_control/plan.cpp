#include "step_control/plan.hpp"

#include <algorithm>
#include <cmath>

#include "step_control/course.hpp"
#include "step_control/tuning.hpp"

namespace sympex::detail {
namespace {

double wanted_twin_ratio(Integrator integrator) {
  if (info_of(integrator).order > 4) return tuning::twin_ratio;
  return is_explicit(integrator) ? tuning::twin_ratio_of_low_explicit : tuning::twin_ratio_of_low;
}

}  // namespace

double usual_interval(const TimeGrid& grid) {
  if (grid.looks.empty()) return std::abs(grid.length(grid.start, grid.time(1)));
  double longest = 0;
  for (std::size_t k = 0; k < grid.looks.size(); ++k) {
    longest = std::max(longest, std::abs(grid.time(k + 1) - grid.time(k)));
  }
  return longest;
}

std::size_t intervals_alike(const TimeGrid& grid, double from, std::size_t look) {
  if (!grid.looks.empty()) return 1;
  std::size_t alike = 0;
  for (; alike < most_intervals_in_leg && look + alike <= grid.step_count(); ++alike) {
    const double to = grid.time(look + alike);
    if (std::abs(grid.length(std::exchange(from, to), to)) != std::abs(grid.step)) break;
  }
  return std::max<std::size_t>(alike, 1);
}

Legs legs_of(const Plan& plan, const TimeGrid& grid, double interval, std::size_t alike) {
  const double step = std::min(plan.step, plan.twin_limit / tuning::twin_ratio);
  const auto usual_steps = static_cast<std::size_t>(
      std::clamp(std::abs(grid.end - grid.start) / step / tuning::usual_legs,
                 tuning::fewest_steps_in_leg, tuning::most_steps_in_leg));
  const double wanted = wanted_twin_ratio(plan.integrator);
  const auto with_twin = [&](Legs legs) {
    const double length =
        interval * static_cast<double>(legs.intervals) / static_cast<double>(legs.in_interval);
    legs.twin_steps =
        std::max(static_cast<std::size_t>(std::lround(static_cast<double>(legs.steps) / wanted)),
                 steps_in(length, plan.twin_limit));
    // A mode that resonates with the run's step would do so with any multiple of it, and both
    // would make the same error.
    const bool is_multiple = legs.steps % legs.twin_steps == 0 && (alike > 1 || legs.steps > 2);
    if (is_multiple && !is_explicit(plan.integrator)) ++legs.twin_steps;
    return legs;
  };
  const auto misfit = [&](const Legs& legs) { return std::abs(std::log(legs.ratio() / wanted)); };

  for (std::size_t steps = steps_in(interval, step);; ++steps) {
    const std::size_t parts = std::max<std::size_t>(steps / usual_steps, 1);
    Legs best = with_twin({parts, 1, (steps + parts - 1) / parts});
    for (std::size_t intervals = 2; intervals <= alike && steps < usual_steps; ++intervals) {
      const Legs wider = with_twin({1, intervals, intervals * steps});
      if (misfit(wider) < misfit(best) - tuning::gain_of_wider_leg) best = wider;
    }
    if (best.ratio() > tuning::least_twin_ratio) return best;
  }
}

Pace pace_of(const Plan& plan, const TimeGrid& grid) {
  const double interval = usual_interval(grid);
  const Legs legs = legs_of(plan, grid, interval, intervals_alike(grid, grid.start, 1));
  const std::size_t steps = legs.in_interval * legs.steps / legs.intervals;
  return {interval / static_cast<double>(steps),
          grid.looks.empty() ? legs.ratio() : std::min(legs.ratio(), tuning::twin_ratio)};
}

}  // namespace sympex::detail
