#include "step_control/plan.hpp"

#include <algorithm>
#include <cmath>

#include "step_control/course.hpp"
#include "step_control/tuning.hpp"

namespace sympex::detail {
namespace {

constexpr double usual_ratio = 1.5;

}  // namespace

double usual_interval(const TimeGrid& grid) {
  if (grid.looks.empty()) return std::abs(grid.length(grid.start, grid.time(1)));
  double longest = 0;
  for (std::size_t k = 0; k < grid.looks.size(); ++k) {
    longest = std::max(longest, std::abs(grid.time(k + 1) - grid.time(k)));
  }
  return longest;
}

bool has_wide_legs(const Plan& plan, const TimeGrid& grid) {
  return grid.looks.empty() && grid.step_count() > looks_in_wide_leg &&
         steps_in(grid.step, std::min(plan.step, plan.twin_limit / usual_ratio)) == 1;
}

Legs legs_of(const Plan& plan, const TimeGrid& grid, double interval) {
  const std::size_t steps = std::max<std::size_t>(steps_in(interval, plan.step), 2);
  const double wanted = std::clamp(std::abs(grid.end - grid.start) / plan.step / tuning::usual_legs,
                                   tuning::fewest_steps_in_leg, tuning::most_steps_in_leg);
  Legs legs;
  legs.count = std::max<std::size_t>(steps / static_cast<std::size_t>(wanted), 1);
  legs.steps = (steps + legs.count - 1) / legs.count;
  const auto two_thirds = [&] { return (2 * legs.steps + 1) / 3; };
  const std::size_t stable = steps_in(interval / static_cast<double>(legs.count), plan.twin_limit);
  while (two_thirds() < stable) ++legs.steps;
  legs.twin_steps = two_thirds();
  return legs;
}

double actual_step(const Plan& plan, const TimeGrid& grid) {
  const double interval = usual_interval(grid);
  if (has_wide_legs(plan, grid)) return interval;
  const Legs legs = legs_of(plan, grid, interval);
  return interval / static_cast<double>(legs.count * legs.steps);
}

double step_ratio(const Plan& plan, const TimeGrid& grid) {
  if (has_wide_legs(plan, grid)) return usual_ratio;
  const double ratio = legs_of(plan, grid, usual_interval(grid)).ratio();
  return grid.looks.empty() ? ratio : std::min(ratio, usual_ratio);
}

double credit(double order, double step_ratio) {
  return std::clamp(std::pow(step_ratio, order) - 1, tuning::least_credit, tuning::most_credit);
}

}  // namespace sympex::detail
