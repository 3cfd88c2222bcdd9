#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "sympex/integrators/energy_monitor.hpp"
#include "sympex/integrators/stepper.hpp"

namespace sympex {

/// The times start, start ± step, …, end. The last step is shorter where `step` does not divide the
/// interval, but never by mere rounding. With end < start the run goes backwards.
struct TimeGrid {
  double start = 0;
  double end = 0;
  double step = 0;  ///< Its sign is ignored.

  /// If not empty: uneven times after `start`, in order, of which the last is `end`.
  std::vector<double> looks{};

  /// Throws InputError if a value is not finite, the step is zero or too small for the times, or
  /// the looks are out of order.
  void validate() const;
  std::size_t step_count() const;
  /// The time after `steps` steps; exactly `end` after the last.
  double time(std::size_t steps) const;
  /// to - from, or exactly ±step where only the rounding of the times sets them apart.
  double length(double from, double to) const;
};

/// All that a run knows about one state. With that state, it is enough to resume the run.
struct StepRecord {
  std::size_t step = 0;  ///< Steps taken so far; 0 for the initial state.
  double time = 0;
  bool last = false;  ///< The run ends here: it is complete or was told to stop.
  Energy energy;
  EnergyBaseline baseline;
  std::vector<double> invariants;    ///< In the order of System::invariant_names().
  std::size_t krylov_dimension = 0;  ///< Columns of the largest basis that this step used.
  std::size_t fallbacks = 0;         ///< Bases so far that gave up J-orthogonality.
  double error_estimate = 0;         ///< The relative Krylov error of all steps so far.

  Integrator integrator = Integrator::automatic;  ///< The scheme in use.
  double inner_step = 0;                          ///< The scheme's step; 0 where the flow is exact.
  double time_error = 0;  ///< An estimate of the scheme's relative error so far.
  double dissipated = 0;  ///< The energy that damping has taken so far, times energy_weight().

  /// What step control must remember to resume. All zero makes it start afresh.
  std::array<double, 32> control{};
};

/// Sees the initial state and then the state after each step. The view is valid during the call.
using Observer = std::function<void(const StepRecord&, ConstView x)>;

enum class DriftAction { warn, stop };

struct RunOptions {
  TimeGrid time;
  Integrator integrator = Integrator::automatic;
  KrylovOptions krylov;  ///< Its log also receives the run's warnings.

  /// At the first step whose drift is larger in magnitude: a warning or, once the observers have
  /// seen that step, a NumericalError.
  double max_drift = std::numeric_limits<double>::infinity();
  DriftAction on_drift = DriftAction::warn;

  /// Asked after each step, and now and then between inner steps. True on any rank ends the run
  /// with the last state that the observers saw.
  std::function<bool()> should_stop;

  /// The record of the state passed to run(), to continue an earlier run. Observers do not see that
  /// state again. The next step ends at the first time of the grid beyond the record's.
  std::optional<StepRecord> resume_from;

  /// If not 0: the relative error of the run, the scheme's included. The run then chooses its inner
  /// step, and its scheme unless one is named, and time.step only says when to look. It also sets
  /// the Krylov tolerance: any but the default one is an upper limit.
  double accuracy = 0;

  /// If not 0: the scheme's longest step, so that time.step only says when to look.
  double inner_step = 0;

  /// With resume_from and an accuracy: the state at time.start. Without it, the accuracy holds for
  /// the rest of the run alone.
  ConstView initial_state{};
};

/// What the energy error did over a run, judged by its largest value in each half.
enum class DriftTrend { rounding, bounded, growing };

struct RunReport {
  Integrator integrator = Integrator::automatic;  ///< The one used.
  std::size_t steps = 0;                          ///< Taken by this call.
  double time = 0;                                ///< Reached.
  bool complete = false;                          ///< False if should_stop ended it early.

  /// The counts include all trials for an accuracy, but not the spot checks of a given step.
  std::size_t forces = 0;
  KrylovReport krylov;
  double largest_drift = 0;
  DriftTrend trend = DriftTrend::rounding;

  double inner_step = 0;  ///< As in the last record.
  double time_error = 0;
  double tolerance = 0;  ///< Of the Krylov error.

  /// Set if the accuracy was missed: it holds up to this time.
  std::optional<double> accurate_until{};

  /// Empty, or why the accuracy was missed and what holds instead, or what is wrong with the step.
  std::string verdict{};
};

/// Integrates x over options.time, holding one state at a time.
///
/// Throws InputError before any observer is called if the options, the state or the choice of
/// scheme are wrong. Throws NumericalError, naming the time, if a step fails, or if the
/// estimated error passes 1 % under a tolerance or an accuracy, unless chaos is the cause. After
/// any exception x is the last state that the observers saw.
RunReport run(const System& system, View x, const RunOptions& options,
              const std::vector<Observer>& observers = {});

}  // namespace sympex
