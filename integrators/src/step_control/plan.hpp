#pragma once

#include "schemes/stretch.hpp"
#include "sympex/integrators/run.hpp"

namespace sympex::detail {

/// How a run under an accuracy steps.
struct Plan {
  Integrator integrator = Integrator::automatic;
  double step = 0;        ///< At most.
  double order = 0;       ///< As far as the error has been seen to follow the scheme's order.
  double twin_limit = 0;  ///< The longest step that the twin may take.
};

/// How an interval between two looks is cut into legs, at whose ends the run and its twin meet.
struct Legs {
  std::size_t count = 1;
  std::size_t steps = 0;       ///< Of the run, in each leg.
  std::size_t twin_steps = 0;  ///< About two thirds as many.

  double ratio() const { return static_cast<double>(steps) / static_cast<double>(twin_steps); }
};

/// Where one step reaches from look to look, a leg spans this many looks and two steps of the twin.
constexpr std::size_t looks_in_wide_leg = 3;

/// The length of the grid's usual interval, or of its longest if they are uneven.
double usual_interval(const TimeGrid& grid);

bool has_wide_legs(const Plan& plan, const TimeGrid& grid);

/// For an interval that is not in a wide leg.
Legs legs_of(const Plan& plan, const TimeGrid& grid, double interval);

/// The step that the run takes in the usual interval.
double actual_step(const Plan& plan, const TimeGrid& grid);

/// The twin's step over the run's.
double step_ratio(const Plan& plan, const TimeGrid& grid);

/// By how much the run's error is taken to be smaller than its distance from the twin.
double credit(double order, double step_ratio);

}  // namespace sympex::detail
