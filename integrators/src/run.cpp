#include "sympex/integrators/run.hpp"

#include <algorithm>
#include <array>

#include "forced_energy.hpp"
#include "schemes/tables.hpp"
#include "state_checks.hpp"
#include "step_control/course.hpp"
#include "step_control/tuning.hpp"
#include "sympex/krylov/detail/error_cause.hpp"
#include "sympex/krylov/detail/large_vector.hpp"
#include "sympex/krylov/detail/parallel.hpp"

namespace sympex {
namespace {

using detail::message;
using detail::shown_roughly;
using detail::useless_error;

constexpr double same_time = 1e-6;    // of a step: far more than rounding, far less than a new time
constexpr double drift_growth = 1.7;  // from half to half: steady growth gives 2, a random walk √2

/// The index of the first time of the grid beyond t.
std::size_t next_index(const TimeGrid& grid, double t) {
  const double direction = grid.end - grid.start;
  if ((t - grid.start) * direction < 0 || (grid.end - t) * direction < 0) {
    throw InputError(message("cannot resume at t = ", t, ", which is not between ", grid.start,
                             " and ", grid.end));
  }
  if (!grid.looks.empty()) {
    const auto is_behind = [&](double look) { return (look - t) * direction <= 0; };
    return 1 +
           static_cast<std::size_t>(std::count_if(grid.looks.begin(), grid.looks.end(), is_behind));
  }
  const std::size_t begun = TimeGrid{grid.start, t, grid.step}.step_count();
  const bool is_on_grid =
      t == grid.end || std::abs(grid.time(begun) - t) < same_time * std::abs(grid.step);
  return is_on_grid ? begun + 1 : begun;
}

/// Under an accuracy the flows get a share of it.
KrylovOptions flow_options(const RunOptions& options, bool is_exact) {
  namespace tuning = detail::tuning;
  KrylovOptions krylov = options.krylov;
  if (options.accuracy == 0) return krylov;
  const double share = is_exact ? tuning::exact_flow_share : tuning::flow_share;
  const double tolerance = std::max(share * options.accuracy, tuning::finest_tolerance);
  const bool is_default = krylov.tolerance == KrylovOptions().tolerance;
  krylov.tolerance = is_default ? tolerance : std::min(tolerance, krylov.tolerance);
  return krylov;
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
        record_(options.resume_from.value_or(StepRecord{})),
        integrator_(resolve_integrator(options.integrator, system)),
        is_exact_(detail::is_exact_for(integrator_, system)),
        interruptions_(hamiltonian_, options.should_stop),
        track_{system,
               hamiltonian_,
               flow_options(options, is_exact_),
               std::abs(options.time.end - options.time.start),
               interruptions_,
               {}} {
    track_.forced_flows =
        std::make_shared<detail::ForcedFlows>(track_.krylov, options.time.start, options.time.end);
    report_.tolerance = track_.krylov.tolerance;
    report_.krylov.error_estimate = record_.error_estimate;
    if (!options.resume_from) record_.time = options.time.start;
  }

  RunReport to_end() {
    const TimeGrid& grid = options_.time;
    const std::size_t first = next_index(grid, record_.time);
    const std::size_t last = grid.step_count();
    const auto course = detail::make_course({track_, options_, x_, record_, first});
    if (options_.accuracy == 0 || is_exact_) record_.integrator = integrator_;
    record_.last = first > last;
    if (!options_.resume_from) begin();
    std::array<double, 2> drift_by_half{};
    for (std::size_t index = first; !record_.last; ++index) {
      if (!take_step(*course, index)) break;
      observe();
      check_drift();
      double& largest = drift_by_half[2 * index > first + last ? 1 : 0];
      largest = std::max(largest, std::abs(record_.energy.drift));
    }
    report_.integrator =
        record_.integrator == Integrator::automatic ? integrator_ : record_.integrator;
    // Any flow that was used belongs to a trial.
    if (detail::is_explicit(report_.integrator)) report_.krylov.method = KrylovMethod::automatic;
    report_.inner_step = record_.inner_step;
    report_.time_error = record_.time_error;
    report_.time = record_.time;
    report_.complete = record_.time == grid.end;
    judge_drift(drift_by_half[0], drift_by_half[1]);
    conclude(*course);
    return report_;
  }

 private:
  void begin() {
    if (!measure(record_.time, 0)) throw InputError("the initial energy is not finite");
    const bool is_forced = system_.is_time_dependent() || !system_.loads().empty();
    if (is_forced && record_.baseline.largest_part == 0) {
      record_.baseline.largest_part = detail::forced_energy(system_, x_, options_.time);
      monitor_ = EnergyMonitor(system_, record_.baseline);
    }
    observe();
  }

  /// False if the run was told to stop on the way.
  bool take_step(detail::Course& course, std::size_t look) {
    const double to = options_.time.time(look);
    detail::assign_large(before_, x_);
    try {
      const StepReport step = course.advance(x_, look, record_);
      report_.krylov += step.krylov;
      report_.forces += step.forces;
      if (step.krylov.bases > 0) record_.krylov_dimension = step.krylov.dimension;
      record_.fallbacks += step.krylov.fallbacks;
      record_.error_estimate = report_.krylov.error_estimate;
      record_.dissipated += system_.energy_weight() * step.dissipated;
      if (!measure(to, step.work)) {
        throw NumericalError("the state has blown up: its energy is not finite");
      }
      judge_flow_error(to);
      record_.last = to == options_.time.end || interruptions_.is_told_to_stop();
    } catch (const detail::Interrupted&) {
      kernels::copy(before_, x_);
      return false;
    } catch (const NumericalError& error) {
      kernels::copy(before_, x_);
      throw NumericalError(message("at t = ", now(), ": ", error.what()));
    } catch (...) {
      kernels::copy(before_, x_);
      throw;
    }
    record_.time = to;
    ++record_.step;
    ++report_.steps;
    return true;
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

  std::string now() const { return detail::shown_time(record_.time, options_.time); }

  void warn(const std::string& text) const {
    if (options_.krylov.log) options_.krylov.log(LogLevel::warning, text);
  }

  void check_drift() {
    if (has_passed_drift_ || !(std::abs(record_.energy.drift) > options_.max_drift)) return;
    has_passed_drift_ = true;
    const std::string text =
        message("at t = ", now(), " (step ", record_.step, ") the energy drift ",
                record_.energy.drift, " passes max_drift = ", options_.max_drift);
    if (options_.on_drift == DriftAction::stop) throw NumericalError(text);
    warn(text);
  }

  /// For the step that has just reached the time `to`.
  void judge_flow_error(double to) {
    const double error = record_.error_estimate;
    const double tolerance = track_.krylov.tolerance, accuracy = options_.accuracy;
    const bool is_fixed = options_.krylov.dimension != 0;  // which promises no tolerance
    const auto cause = [&] {
      return detail::cause_of_error(*hamiltonian_, x_, to - options_.time.start, error);
    };
    if (!is_fixed && error > std::max({useless_error, 3 * tolerance, accuracy})) {
      throw NumericalError(message("the estimated error of the next state is ",
                                   shown_roughly(error), ", which is useless: ", cause()));
    }
    const double limit = is_fixed ? useless_error : accuracy > 0 ? accuracy : 10 * tolerance;
    if (has_passed_error_ || !(error > limit)) return;
    has_passed_error_ = true;
    if (accuracy > 0) {
      flow_miss_ = {record_.time, message("the accuracy of ", accuracy, " holds up to t = ", now(),
                                          " only: ", cause())};
      return;
    }
    warn(message("at t = ", detail::shown_time(to, options_.time),
                 " the estimated Krylov error is ", error,
                 is_fixed ? ": conserved energy does not show it; raise the dimension, or set a "
                            "tolerance instead"
                          : ", above the tolerance: " + cause()));
  }

  void conclude(detail::Course& course) {
    course.conclude(report_, record_);
    if (flow_miss_ && !report_.accurate_until) {
      report_.accurate_until = flow_miss_->first;
      report_.verdict = message(flow_miss_->second, ". The whole run holds to about ",
                                shown_roughly(record_.error_estimate + record_.time_error));
    }
    if (!report_.verdict.empty()) warn(report_.verdict);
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
  Integrator integrator_;
  bool is_exact_;
  detail::Interruptions interruptions_;
  detail::Track track_;
  RunReport report_;
  std::vector<double> before_;
  bool has_passed_drift_ = false;
  bool has_passed_error_ = false;
  std::optional<std::pair<double, std::string>> flow_miss_;  // of the accuracy: when and why
};

void validate(const RunOptions& options) {
  options.time.validate();
  options.krylov.validate();
  if (!(options.max_drift > 0)) {
    throw InputError(message("max_drift must be positive, but is ", options.max_drift));
  }
  if (!(options.accuracy >= 0 && options.accuracy < 1)) {
    throw InputError(message("accuracy must lie between 0 and 1, but is ", options.accuracy));
  }
  if (options.accuracy > 0 && options.krylov.dimension != 0) {
    throw InputError("a fixed dimension has no error control; give either it or an accuracy");
  }
  if (options.inner_step != 0 && !(options.inner_step > 0 && std::isfinite(options.inner_step))) {
    throw InputError(
        message("inner_step must be positive and finite, but is ", options.inner_step));
  }
  if (options.inner_step > 0)
    TimeGrid{options.time.start, options.time.end, options.inner_step}.validate();
}

}  // namespace

RunReport run(const System& system, View x, const RunOptions& options,
              const std::vector<Observer>& observers) {
  validate(options);
  const OperatorPtr hamiltonian = system.linear_part();
  if (!hamiltonian) throw InputError("the system has no linear part");
  detail::require_state(*hamiltonian, x);
  if (!options.initial_state.empty()) detail::require_state(*hamiltonian, options.initial_state);
  const kernels::StateSweeps sweeps(x.size());
  return Run(system.separated(), x, options, observers).to_end();
}

}  // namespace sympex
