#include "step_control/course.hpp"

#include <algorithm>
#include <cmath>
#include <iomanip>

#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex::detail {
namespace {

/// A linear system needs no steps: its states are read from bases that serve for many of them.
class Trajectory : public Course {
 public:
  explicit Trajectory(const Departure& from)
      : system_(from.track.system),
        grid_(from.options.time),
        start_(from.record.time),
        propagator_(from.track.hamiltonian, from.track.krylov) {
    std::vector<double> load(system_.remainder() == Remainder::none ? 0 : from.x.size());
    if (!load.empty()) system_.force(from.x, start_, load);
    propagator_.start(from.x, load, grid_.end - start_, [this, first = from.first](std::size_t k) {
      return grid_.time(first + k) - start_;
    });
  }

  StepReport advance(View x, std::size_t look, StepRecord& /*record*/) override {
    const double to = grid_.time(look);
    StepReport report{propagator_.state_at(to - start_, x)};
    system_.project(x, to);
    report.krylov.error_estimate -= std::exchange(error_, report.krylov.error_estimate);
    return report;
  }

 private:
  const System& system_;
  const TimeGrid& grid_;
  double start_;
  Propagator propagator_;
  double error_ = 0;
};

/// The same with loads or damping.
class ForcedTrajectory : public Course {
 public:
  explicit ForcedTrajectory(const Departure& from)
      : system_(from.track.system),
        grid_(from.options.time),
        flow_(system_, from.track.krylov, from.record.time, grid_.end,
              std::copysign(grid_.step, grid_.end - grid_.start)) {
    flow_.follow([this, first = from.first](std::size_t k) { return grid_.time(first + k); });
  }

  StepReport advance(View x, std::size_t look, StepRecord& record) override {
    const StepReport report = flow_.advance(x, record.time, grid_.time(look));
    system_.project(x, grid_.time(look));
    return report;
  }

 private:
  const System& system_;
  const TimeGrid& grid_;
  ForcedFlow flow_;
};

/// For a system that knows its own solution.
class Projections : public Course {
 public:
  explicit Projections(const Departure& from)
      : system_(from.track.system), grid_(from.options.time) {}

  StepReport advance(View x, std::size_t look, StepRecord& /*record*/) override {
    system_.project(x, grid_.time(look));
    return {};
  }

 private:
  const System& system_;
  const TimeGrid& grid_;
};

}  // namespace

std::unique_ptr<Course> make_course(const Departure& departure) {
  const System& system = departure.track.system;
  const RunOptions& options = departure.options;
  const Integrator integrator = resolve_integrator(options.integrator, system);
  if (system.projection_interval() == 0) return std::make_unique<Projections>(departure);
  const bool is_exact = is_exact_for(integrator, system);
  if (!is_exact && options.accuracy > 0) return make_chosen_steps(departure);
  if (is_exact && is_forced_linear(system) && std::isinf(system.projection_interval())) {
    return std::make_unique<ForcedTrajectory>(departure);
  }
  const bool needs_steps = integrator != Integrator::exact || !options.krylov.substeps ||
                           options.krylov.dimension != 0 ||
                           !std::isinf(system.projection_interval());
  if (needs_steps) return make_given_steps(departure, integrator);
  return std::make_unique<Trajectory>(departure);
}

double longest_step(const System& system, const RunOptions& options) {
  return std::min(system.projection_interval(),
                  options.inner_step > 0 ? options.inner_step : HUGE_VAL);
}

std::size_t steps_in(double interval, double longest) {
  constexpr double most_steps = 1e12;  // more would never end
  constexpr double rounding = 1e-9;    // must not add a step
  const double steps = std::ceil(std::abs(interval) / longest * (1 - rounding));
  if (steps > most_steps) {
    throw NumericalError(message("a step of ", std::abs(interval), " needs ", steps,
                                 " inner steps or projections, which is too many; shorten it"));
  }
  return static_cast<std::size_t>(std::max(1.0, steps));
}

std::string shown_time(double t, const TimeGrid& grid) {
  const double digits = std::log10(std::max(1.0, std::abs(t / grid.step))) + 3;
  return message(std::setprecision(std::clamp(static_cast<int>(digits), 6, 17)), t);
}

std::string shown_roughly(double value) {
  return message(std::setprecision(value >= 100 && value < 1e6 ? 6 : 2),
                 value >= 100 ? std::round(value) : value);
}

}  // namespace sympex::detail
