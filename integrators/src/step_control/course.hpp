#pragma once

#include "sympex/integrators/run.hpp"

namespace sympex::detail {

/// How a run gets from one of its times to the next. x is lost if it throws.
using Course = std::function<StepReport(View x, double from, double to)>;

/// For a run that has x at the time `start`, and looks next at the grid's time number `first`.
Course make_course(const System& system, Integrator integrator, const RunOptions& options,
                   ConstView x, double start, std::size_t first);

}  // namespace sympex::detail
