#include "step_control/sensitivity.hpp"

#include "step_control/growth.hpp"
#include "step_control/tuning.hpp"

namespace sympex::detail {

Sensitivity follow_nudge(const Track& track, Ruler& ruler, Integrator integrator, ConstView x,
                         const Stretch& stretch, double nudge, double limit, Size scale) {
  const auto leg = static_cast<std::size_t>(std::clamp(
      static_cast<double>(stretch.count) / tuning::usual_legs, 1.0, tuning::most_steps_in_leg));
  Lane lane(track, integrator, std::max(nudge, tuning::finest_tolerance), Lane::Role::side);
  std::vector<double> one(x.begin(), x.end()), other = one;
  Sensitivity found;
  Growth growth;
  double largest = 0;
  for (std::size_t done = 0; done < stretch.count && !found.passes; done += leg) {
    const Stretch part = stretch.part(done, std::min(done + leg, stretch.count));
    if (largest == 0) kernels::update(other, 1 + nudge, {});  // A state at rest has none yet.
    const auto walk = [&](View y) {
      lane.start(integrator);
      return lane.try_walk(y, part);
    };
    if (!walk(one) || !walk(other)) break;
    scale = larger(scale, ruler.scale(one));
    largest = std::max(largest, relative(ruler.distance(one, other), scale));
    const double elapsed = std::abs(part.to - stretch.from);
    growth.note(elapsed, largest);
    found.passes = largest > limit;
    found.time = part.to;
    found.is_exponential = growth.power(elapsed, largest) > tuning::sudden;
  }
  found.counts = lane.take_report();
  return found;
}

}  // namespace sympex::detail
