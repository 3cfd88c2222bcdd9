#pragma once

#include "sympex/integrators/run.hpp"

namespace sympex::detail {

/// The energy that the forcing of a run, where it is strongest, gives the state x within a few
/// steps, times energy_weight(). A run from rest has no other scale for its first drifts.
double forced_energy(const System& system, ConstView x, const TimeGrid& grid);

}  // namespace sympex::detail
