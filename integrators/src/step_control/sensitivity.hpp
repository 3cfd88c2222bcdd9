#pragma once

#include "step_control/lane.hpp"
#include "step_control/ruler.hpp"

namespace sympex::detail {

/// What becomes of one small error.
struct Sensitivity {
  bool passes = false;          ///< It has grown beyond the limit,
  double time = 0;              ///< at this time,
  bool is_exponential = false;  ///< and faster than any regular motion makes it grow.
  StepReport counts;
};

/// Takes the same steps from x and from (1 + nudge)·x, until their relative distance passes the
/// limit.
Sensitivity follow_nudge(const Track& track, Ruler& ruler, Integrator integrator, ConstView x,
                         const Stretch& stretch, double nudge, double limit, Size scale);

}  // namespace sympex::detail
