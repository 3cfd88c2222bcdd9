#include "step_control/course.hpp"

#include "schemes/stepping.hpp"
#include "state_checks.hpp"

namespace sympex::detail {
namespace {

constexpr double most_projections = 1e12;  // in one step: more would never end

/// A linear system needs no steps: its states are read from bases that serve for many of them.
Course along_trajectory(const System& system, const RunOptions& options, ConstView initial,
                        double start, std::size_t first) {
  auto propagator = std::make_shared<Propagator>(system.linear_part(), options.krylov);
  std::vector<double> load(system.remainder() == Remainder::none ? 0 : initial.size());
  if (!load.empty()) system.force(initial, start, load);
  propagator->start(
      initial, load, options.time.end - start,
      [grid = options.time, first, start](std::size_t k) { return grid.time(first + k) - start; });
  return [&system, propagator, start, error = 0.0](View x, double /*from*/, double to) mutable {
    StepReport report{propagator->state_at(to - start, x)};
    system.project(x, to);
    report.krylov.error_estimate -= std::exchange(error, report.krylov.error_estimate);
    return report;
  };
}

Course by_steps(const System& system, Integrator integrator, const RunOptions& options) {
  auto stepping = std::make_shared<Stepping>(integrator, system.linear_part(), options.krylov);
  stepping->plan(std::abs(options.time.end - options.time.start));
  return [&system, stepping](View x, double from, double to) {
    const double parts =
        std::max(1.0, std::ceil(std::abs(to - from) / system.projection_interval()));
    if (parts > most_projections) {
      throw NumericalError("the step needs too many projections; shorten it");
    }
    const double h = (to - from) / parts;
    for (auto left = static_cast<std::size_t>(parts); left-- > 0;) {
      const double reached = to - static_cast<double>(left) * h;
      stepping->step(system, x, std::exchange(from, reached), h);
      system.project(x, reached);
    }
    return stepping->tools().take_report();
  };
}

}  // namespace

Course make_course(const System& system, Integrator integrator, const RunOptions& options,
                   ConstView x, double start, std::size_t first) {
  const bool needs_steps = integrator != Integrator::exact || !options.krylov.substeps ||
                           options.krylov.dimension != 0 ||
                           !std::isinf(system.projection_interval());
  return needs_steps ? by_steps(system, integrator, options)
                     : along_trajectory(system, options, x, start, first);
}

}  // namespace sympex::detail
