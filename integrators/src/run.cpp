#include "sympex/integrators/run.hpp"

#include <algorithm>
#include <array>

#include "state_checks.hpp"
#include "step_control/course.hpp"
#include "sympex/krylov/detail/large_vector.hpp"
#include "sympex/krylov/detail/parallel.hpp"

namespace sympex {
namespace {

using detail::message;

constexpr double same_time = 1e-6;  // of a step: far more than rounding, far less than a new time
constexpr double useless_error = 0.01;  // for a fixed dimension, which promises no tolerance
constexpr double drift_growth = 1.7;  // from half to half: steady growth gives 2, a random walk √2

/// The index of the first time of the grid beyond t.
std::size_t next_index(const TimeGrid& grid, double t) {
  const double direction = grid.end - grid.start;
  if ((t - grid.start) * direction < 0 || (grid.end - t) * direction < 0) {
    throw InputError(message("cannot resume at t = ", t, ", which is not between ", grid.start,
                             " and ", grid.end));
  }
  const std::size_t begun = TimeGrid{grid.start, t, grid.step}.step_count();
  const bool is_on_grid =
      t == grid.end || std::abs(grid.time(begun) - t) < same_time * std::abs(grid.step);
  return is_on_grid ? begun + 1 : begun;
}

class Run {
 public:
  Run(const System& system, View x, const RunOptions& options,
      const std::vector<Observer>& observers)
      : system_(system),
        hamiltonian_(system.linear_part()),
        x_(x),
        options_(options),
        observers_(observers),
        monitor_(system,
                 options.resume_from ? std::optional(options.resume_from->baseline) : std::nullopt),
        record_(options.resume_from.value_or(StepRecord{})) {
    report_.integrator = resolve_integrator(options.integrator, system);
    report_.krylov.error_estimate = record_.error_estimate;
    if (!options.resume_from) record_.time = options.time.start;
  }

  RunReport to_end() {
    const TimeGrid& grid = options_.time;
    const std::size_t first = next_index(grid, record_.time);
    const std::size_t last = grid.step_count();
    const detail::Course course =
        detail::make_course(system_, report_.integrator, options_, x_, record_.time, first);
    record_.last = first > last;
    if (!options_.resume_from) {
      if (!measure(record_.time, 0)) throw InputError("the initial energy is not finite");
      observe();
    }
    std::array<double, 2> drift_by_half{};
    for (std::size_t index = first; !record_.last; ++index) {
      take_step(course, grid.time(index));
      record_.last = index == last || is_told_to_stop();
      observe();
      check_limits();
      double& largest = drift_by_half[2 * index > first + last ? 1 : 0];
      largest = std::max(largest, std::abs(record_.energy.drift));
    }
    report_.time = record_.time;
    report_.complete = record_.time == grid.end;
    judge_drift(drift_by_half[0], drift_by_half[1]);
    return report_;
  }

 private:
  void take_step(const detail::Course& course, double to) {
    detail::assign_large(before_, x_);
    try {
      const StepReport step = course(x_, record_.time, to);
      report_.krylov += step.krylov;
      report_.forces += step.forces;
      if (step.krylov.bases > 0) record_.krylov_dimension = step.krylov.dimension;
      record_.fallbacks += step.krylov.fallbacks;
      record_.error_estimate = report_.krylov.error_estimate;
      if (!measure(to, step.work)) {
        throw NumericalError("the state has blown up: its energy is not finite");
      }
    } catch (const NumericalError& error) {
      kernels::copy(before_, x_);
      throw NumericalError(message("at t = ", record_.time, ": ", error.what()));
    } catch (...) {
      kernels::copy(before_, x_);
      throw;
    }
    record_.time = to;
    ++record_.step;
    ++report_.steps;
  }

  /// False if the energy is not finite.
  bool measure(double t, double work) {
    record_.energy = monitor_.measure(x_, t, work);
    record_.baseline = monitor_.baseline();
    record_.invariants = system_.invariants(x_);
    if (!record_.invariants.empty()) hamiltonian_->sum(record_.invariants);
    return std::isfinite(record_.energy.total);
  }

  void observe() const {
    for (const Observer& observer : observers_) observer(record_, x_);
  }

  bool is_told_to_stop() const {
    double votes = options_.should_stop && options_.should_stop() ? 1 : 0;
    hamiltonian_->sum({&votes, 1});
    return votes > 0;
  }

  void check_limits() {
    const KrylovOptions& krylov = options_.krylov;
    const auto warn = [&](const std::string& text) {
      if (krylov.log) krylov.log(LogLevel::warning, text);
    };
    if (!has_passed_drift_ && std::abs(record_.energy.drift) > options_.max_drift) {
      has_passed_drift_ = true;
      const std::string text =
          message("at t = ", record_.time, " (step ", record_.step, ") the energy drift ",
                  record_.energy.drift, " passes max_drift = ", options_.max_drift);
      if (options_.on_drift == DriftAction::stop) throw NumericalError(text);
      warn(text);
    }
    const bool is_fixed = krylov.dimension != 0;
    if (!has_passed_error_ &&
        record_.error_estimate > (is_fixed ? useless_error : 10 * krylov.tolerance)) {
      has_passed_error_ = true;
      warn(message("at t = ", record_.time, " the estimated Krylov error is ",
                   record_.error_estimate,
                   is_fixed ? ": conserved energy does not show it; raise the dimension, or set a "
                              "tolerance instead"
                            : ", above the tolerance: rounding errors, amplified by stiffness or "
                              "by growing modes, allow no better"));
    }
  }

  void judge_drift(double first_half, double second_half) {
    report_.largest_drift = std::max(first_half, second_half);
    const double rounding = 1e-11 + 1e-15 * static_cast<double>(report_.steps);
    const bool grows = report_.steps >= 8 && second_half > drift_growth * first_half;
    report_.trend = report_.largest_drift <= rounding ? DriftTrend::rounding
                    : grows                           ? DriftTrend::growing
                                                      : DriftTrend::bounded;
  }

  const System& system_;
  OperatorPtr hamiltonian_;
  View x_;
  const RunOptions& options_;
  const std::vector<Observer>& observers_;
  EnergyMonitor monitor_;
  StepRecord record_;
  RunReport report_;
  std::vector<double> before_;
  bool has_passed_drift_ = false;
  bool has_passed_error_ = false;
};

}  // namespace

RunReport run(const System& system, View x, const RunOptions& options,
              const std::vector<Observer>& observers) {
  options.time.validate();
  options.krylov.validate();
  if (!(options.max_drift > 0)) {
    throw InputError(message("max_drift must be positive, but is ", options.max_drift));
  }
  const OperatorPtr hamiltonian = system.linear_part();
  if (!hamiltonian) throw InputError("the system has no linear part");
  detail::require_state(*hamiltonian, x);
  const kernels::StateSweeps sweeps(x.size());
  return Run(system, x, options, observers).to_end();
}

}  // namespace sympex
