#pragma once

#include "sympex/krylov/view.hpp"

namespace sympex::detail {

/// A second base for a System whose U depends on p but has a flow in closed form. Splittings then
/// take that flow as their kick, with no iteration and no limit on the step.
class SolvableRemainder {
 public:
  virtual ~SolvableRemainder() = default;

  /// Follows x' = J∇U(x, t) for a time `length`, with t held. ∂U/∂t must not change on the way.
  virtual void follow_remainder(View x, double t, double length) const = 0;
};

}  // namespace sympex::detail
