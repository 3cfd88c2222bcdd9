#pragma once

#include "schemes/stretch.hpp"
#include "sympex/integrators/run.hpp"

namespace sympex::detail {

/// How a run under an accuracy steps.
struct Plan {
  Integrator integrator = Integrator::automatic;
  double step = 0;        ///< At most.
  double twin_limit = 0;  ///< The longest step that the twin may take.
};

/// The run and its twin meet at the end of each leg. A leg is a part of the interval between two
/// looks, or spans several intervals where each has few steps.
struct Legs {
  std::size_t in_interval = 1;
  std::size_t intervals = 1;
  std::size_t steps = 0;  ///< Of the run, in each leg.
  std::size_t twin_steps = 0;

  double ratio() const { return static_cast<double>(steps) / static_cast<double>(twin_steps); }
};

constexpr std::size_t most_intervals_in_leg = 5;

/// The length of the grid's usual interval, or of its longest if they are uneven.
double usual_interval(const TimeGrid& grid);

/// How many intervals one leg could span, of which the first leads from this time to this look.
std::size_t intervals_alike(const TimeGrid& grid, double from, std::size_t look);

/// The legs for an interval, which is the first of so many alike.
Legs legs_of(const Plan& plan, const TimeGrid& grid, double interval, std::size_t alike);

/// The steps that a plan comes to in the usual interval.
struct Pace {
  double step = 0;
  double ratio = 0;  ///< The twin's step over the run's.

  double twin_step() const { return ratio * step; }
};
Pace pace_of(const Plan& plan, const TimeGrid& grid);

}  // namespace sympex::detail
