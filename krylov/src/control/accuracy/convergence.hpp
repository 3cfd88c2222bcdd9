#pragma once

#include <memory>

#include "control/accuracy/margins.hpp"
#include "control/choice/plan.hpp"
#include "projected/small_flow.hpp"

namespace sympex::detail {

/// How far, and how accurately, a projected solution c(s) is wanted. Time is t·s.
struct Goal {
  double t = 0;
  double span = 1;  ///< The largest s.
  double rate = 0;  ///< The relative error allowed for each unit of s.

  /// The fastest modes may be wrong altogether as long as they hold at most this share of the
  /// state: their error stays within twice that, however many steps follow.
  double allowance = 0;

  /// By how much the rounding of earlier steps may exceed that of one.
  double noise_growth = 1;

  /// Go somewhat beyond the goal while that is cheap. The error left is rough, and a later action
  /// with the same tolerance would have to resolve it.
  bool polish = false;

  /// The norms of a vector to which the solution will be added.
  Norms reference = Norms::Zero();

  /// The dimension below which checking is thought to be futile.
  std::size_t first_check = 0;

  /// The smallest s at which the solution will be read.
  double earliest = 1;
};

/// A projected solution, and how far it holds. Errors are relative.
struct Reach {
  std::unique_ptr<SmallFlow> flow;
  double span = 0;
  double error = 0;     ///< Truncation, which adds up from step to step.
  double standing = 0;  ///< Truncation in the faint fast modes, which does not.
  double rounding = 0;
};

/// Grows a basis until it meets the goal or its limit. The span reached is 0 if it is of no use.
Reach converge(Basis& basis, const Plan& plan, const Goal& goal, double spectral_radius);

/// Grows a basis to its limit and takes the whole span, whatever the estimate says.
Reach take_as_it_is(Basis& basis, const Plan& plan, const Goal& goal, double spectral_radius);

}  // namespace sympex::detail
