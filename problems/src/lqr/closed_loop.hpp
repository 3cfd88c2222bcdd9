#pragma once

#include <vector>

#include "lqr/riccati.hpp"
#include "lqr/short_flow.hpp"

namespace sympex::lqr {

/// The optimum over an infinite horizon at any time: x = exp(t(A - GX))x(0) and p = Xx.
class ClosedLoop {
 public:
  /// Times up to `horizon` are cheap. Throws InputError if the matrices do not fit in memory.
  ClosedLoop(RiccatiSolution riccati, ConstView x0, double horizon);

  /// Fills `state` with [x; p] at time t.
  void state_at(double t, View state) const;

 private:
  Matrix x_;
  Vector scale_;  // The flows are for the state divided by this.
  Vector first_;
  double horizon_;
  ShortFlow short_flow_;
  std::vector<Matrix> flows_;  // Over T, T/2, T/4 and so on.
};

}  // namespace sympex::lqr
