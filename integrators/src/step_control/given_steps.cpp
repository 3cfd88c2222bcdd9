// A run with the user's step, which spot checks judge.

#include <cmath>
#include <optional>

#include "step_control/course.hpp"
#include "step_control/sensitivity.hpp"
#include "step_control/spot_checks.hpp"
#include "sympex/krylov/detail/large_vector.hpp"
#include "sympex/krylov/detail/message.hpp"

namespace sympex::detail {
namespace {

constexpr double alarming = 0.05;  // An estimate can be too low by half, and 10 % must be told.
constexpr double suggested_error = 0.003;

// No step keeps a long chaotic run on its trajectory. Its step is good if it resolves each turn.
constexpr double long_run = 100;  // radians
constexpr double resolved_per_radian = 0.015;

struct CheckMemory {
  double steps = 0;
  Findings findings;
  double energy_error = 0;  // the largest, not scaled
};

class GivenSteps : public Course {
 public:
  GivenSteps(const Departure& from, Integrator integrator)
      : track_(from.track),
        grid_(from.options.time),
        integrator_(integrator),
        longest_(longest_step(track_.system, from.options)),
        lane_(track_, integrator, track_.krylov.tolerance, Lane::Role::main),
        is_forced_(track_.system.is_time_dependent() || !track_.system.loads().empty()),
        is_exact_(is_exact_for(integrator, track_.system)),
        all_steps_(count_steps()),
        timetable_(all_steps_, is_forced_),
        memory_(recall<CheckMemory>(from.record)),
        next_check_(is_exact_ ? HUGE_VAL : timetable_.next(memory_.steps)),
        sample_time_(from.record.time) {
    if (!is_exact_) assign_large(sample_, from.x);
  }

  StepReport advance(View x, std::size_t look, StepRecord& record) override {
    note_energy(record);
    const Stretch stretch = stretch_between(record.time, grid_.time(look));
    for (std::size_t done = 0; done < stretch.count;) {
      const Stretch rest = stretch.part(done, stretch.count);
      done += memory_.steps == next_check_ ? check(x, rest)
                                           : walk(x, rest, next_check_ - memory_.steps);
    }
    if (!is_exact_) {
      // A shorter last step is not the run's.
      record.inner_step = look == grid_.step_count() && record.inner_step > 0
                              ? record.inner_step
                              : std::abs(stretch.step);
      record.time_error = std::min(memory_.findings.error_after(memory_.steps), 1.0);
      store(memory_, record);
    }
    return lane_.take_report();
  }

  void conclude(RunReport& report, const StepRecord& last) override {
    if (is_exact_ || !report.complete || report.steps == 0) return;
    note_energy(last);
    const double energy_error =
        relative({memory_.energy_error, 0}, {last.baseline.largest_part, 0});
    const double error = memory_.findings.error_after(memory_.steps);
    if (std::max(error, energy_error) <= alarming) return;
    if (energy_error <= alarming && is_resolved_chaos(report.inner_step)) return excuse();

    constexpr double saturated = 3;  // Larger errors no longer follow the order.
    const double excess = std::min(std::max(error, energy_error), saturated) / suggested_error;
    const double shorter = report.inner_step / std::pow(excess, 1.0 / info_of(integrator_).order);
    report.verdict =
        message("the step of ", report.inner_step, " does not resolve the solution: ",
                error > alarming ? "the error in time is estimated at " : "the energy is off by ",
                shown_roughly(100 * (error > alarming ? report.time_error : energy_error)),
                " %; try a step of ", shown_roughly(shorter), ", or set an accuracy");
  }

 private:
  Stretch stretch_between(double from, double to) const {
    const double interval = grid_.length(from, to);
    return Stretch{from, to, interval, 1}.in_steps(steps_in(interval, longest_));
  }

  double count_steps() const {
    const auto steps_before = [&](std::size_t look) {
      return static_cast<double>(stretch_between(grid_.time(look - 1), grid_.time(look)).count);
    };
    const std::size_t looks = grid_.step_count();
    if (looks == 0) return 1;
    double steps = steps_before(looks);
    if (grid_.looks.empty()) return steps + static_cast<double>(looks - 1) * steps_before(1);
    for (std::size_t look = 1; look < looks; ++look) steps += steps_before(look);
    return steps;
  }

  /// These two take the first steps of the stretch, and say how many.
  std::size_t walk(View x, const Stretch& stretch, double most) {
    const auto steps = static_cast<std::size_t>(std::min(most, static_cast<double>(stretch.count)));
    lane_.walk(x, stretch.part(0, steps));
    memory_.steps += static_cast<double>(steps);
    return steps;
  }

  // A check that spans looks is finished at once, so that a record is still enough to resume.
  std::size_t check(View x, const Stretch& stretch) {
    if (!checks_) checks_.emplace(track_, integrator_);
    if (2 * memory_.steps < all_steps_) {
      assign_large(sample_, x);
      sample_time_ = stretch.from;
    }
    const std::size_t wanted = timetable_.length();
    const double reach = stretch.from + static_cast<double>(wanted) * stretch.step;
    const bool spans_looks = wanted > stretch.count && (grid_.end - reach) * stretch.step >= 0;
    const Stretch checked = spans_looks ? Stretch{stretch.from, reach, stretch.step, wanted}
                                        : stretch.part(0, std::min(wanted, stretch.count));
    checks_->begin(x, checked, !spans_looks);
    const std::size_t steps = walk(x, stretch, static_cast<double>(wanted));
    checks_->finish(x, memory_.findings);
    next_check_ = timetable_.next(memory_.steps);
    return steps;
  }

  /// The energy shows what happens between the checks, if the system has a potential.
  void note_energy(const StepRecord& record) {
    if (record.energy.remainder == 0) return;
    const EnergyBaseline& baseline = record.baseline;
    memory_.energy_error = std::max(
        memory_.energy_error, std::abs(record.energy.total - baseline.initial - baseline.work));
  }

  /// Regular motion amplifies a nudge by about the radians that it turns, and chaos by far more.
  bool is_resolved_chaos(double step) {
    constexpr double nudge = 1e-10;
    constexpr double far_more = 30;
    constexpr double share = 0.1;         // of the run that is followed,
    constexpr double cheap_values = 2e5;  // or as many steps as pass over this many values
    const Findings& findings = memory_.findings;
    const double radians_per_step = findings.radians / findings.steps;
    if (!(radians_per_step * memory_.steps > long_run) ||
        findings.error_per_radian() > resolved_per_radian) {
      return false;
    }
    const double room = is_forced_ ? std::abs(grid_.end - sample_time_) / step : all_steps_;
    const double steps = std::floor(std::min(
        room, std::max(share * all_steps_, cheap_values / mean_size(*track_.hamiltonian))));
    step = std::copysign(step, grid_.end - grid_.start);
    const Stretch stretch{sample_time_, sample_time_ + steps * step, step,
                          static_cast<std::size_t>(steps)};
    const double limit = std::min(nudge * far_more * (1 + radians_per_step * steps), useless_error);
    Ruler ruler(track_.hamiltonian, track_.duration);
    try {
      return follow_nudge(track_, ruler, integrator_, sample_, stretch, nudge, limit,
                          findings.scale)
          .passes;
    } catch (const Interrupted&) {
      return false;
    }
  }

  void excuse() const {
    if (!track_.krylov.log) return;
    track_.krylov.log(LogLevel::info,
                      "the step resolves the motion, but that is chaotic: late states are typical "
                      "ones, and no step would keep them on the trajectory");
  }

  const Track& track_;
  const TimeGrid& grid_;
  Integrator integrator_;
  double longest_;
  Lane lane_;
  bool is_forced_, is_exact_;
  double all_steps_;
  Timetable timetable_;
  CheckMemory memory_;
  double next_check_;
  std::optional<SpotChecks> checks_;
  std::vector<double> sample_;  // a state from about the middle of the run
  double sample_time_;
};

}  // namespace

std::unique_ptr<Course> make_given_steps(const Departure& departure, Integrator integrator) {
  return std::make_unique<GivenSteps>(departure, integrator);
}

}  // namespace sympex::detail
