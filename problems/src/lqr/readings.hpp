#pragma once

#include <vector>

#include "lqr/optimum.hpp"

namespace sympex::lqr {

/// The times at which two projections are compared: the frames near both ends of the run, where
/// fast modes are alive, and some spread evenly between.
std::vector<double> sample_times(const Request& request, double fastest_rate);

/// A projected optimum at those times, each a column.
struct Readings {
  /// `rate` is one that is typical of the run.
  Readings(const Optimum& optimum, const std::vector<double>& times, double rate);

  Matrix states;
  Matrix costates;
  Matrix controls;
  Matrix costs;  ///< xᵀEᵀp, the cost that is still to come.
  Matrix gain;

  /// What the costate would measure if nothing in it cancelled, and the control for each unit of
  /// it.
  double costate_bound;
  double control_per_costate;
};

/// How much a larger basis has changed the optimum, which estimates the error of the smaller one.
/// Each quantity counts relative to its largest value in the run.
struct Change {
  Change(const Readings& before, const Readings& after);

  double trajectory = 0;  ///< The largest in the state, the costate, the control and the cost.
  double gain = 0;

  /// The largest change of the state or, if that is relatively larger, of the costate.
  Vector worst;
  Vector of_gain;  ///< The change of the gain, summed over the inputs.
};

}  // namespace sympex::lqr
