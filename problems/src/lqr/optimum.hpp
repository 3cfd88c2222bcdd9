#pragma once

#include <functional>
#include <memory>

#include "lqr/control_model.hpp"

namespace sympex::lqr {

/// Fills `state` with the optimal [x; Eᵀp] at a time t after the start.
using Trajectory = std::function<void(double t, View state)>;

/// The trajectory of a ClosedLoop or a FiniteHorizon.
template <class Solution, class... Arguments>
Trajectory make_trajectory(Arguments&&... arguments) {
  const auto solution = std::make_shared<const Solution>(std::forward<Arguments>(arguments)...);
  return [solution](double t, View state) { solution->state_at(t, state); };
}

/// What is asked of a projection.
struct Request {
  bool is_finite = false;
  double duration = 0;
  double step = 0;  ///< Between the times at which the error counts; 0 for all times.
  double tolerance = 0;
};

/// The solution of a model.
struct Optimum {
  ControlModel model;
  Trajectory trajectory;
  Matrix gain;  ///< The K of u = -Kx; empty where it is not known.
};

}  // namespace sympex::lqr
