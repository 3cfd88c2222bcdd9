// A run under an accuracy. No look is shown before a twin has confirmed it. Where the twin objects,
// the run starts again from its origin with a shorter step, so that each look belongs to a run with
// one constant step.

#include <cmath>

#include "step_control/course.hpp"
#include "step_control/pilots.hpp"
#include "step_control/sensitivity.hpp"
#include "step_control/tuning.hpp"
#include "step_control/twin_run.hpp"
#include "sympex/krylov/detail/large_vector.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex::detail {
namespace {

/// What keeps the accuracy out of reach.
enum class Obstacle { none, chaos, rounding, effort };

/// All that the decisions depend on. Times are counted from the origin.
struct Memory {
  double step = 0;  // 0 until there is a plan
  double order = 0;
  double twin_limit = 0;
  double tolerance = 0;
  double shortest_step = 0;
  double choices = 0;
  double refinements = 0;
  double regular_until = 0;  // Rounding is known to stay harmless for so long.
  double obstacle = 0;
  double horizon = 0;  // where rounding alone would pass the accuracy
  double has_missed = 0;
  double accurate_until = 0;
  double useful_until = 0;
  Size scale;  // as far as the twin has confirmed it
  Evidence evidence;
};

class ChosenSteps : public Course {
 public:
  explicit ChosenSteps(const Departure& from)
      : track_(from.track),
        options_(from.options),
        grid_(options_.time),
        ruler_(track_.hamiltonian, track_.duration) {
    const bool has_start = options_.resume_from && !options_.initial_state.empty();
    assign_large(origin_.x, has_start ? options_.initial_state : from.x);
    origin_.time = has_start ? grid_.start : from.record.time;
    origin_.first = has_start ? 1 : from.first;
    if (has_start) resume(from);
  }

  StepReport advance(View x, std::size_t look, StepRecord& record) override {
    if (!run_) begin();
    while (!run_->has_reached(look) || is_scouting_) {
      run_->take_leg();
      memory_.has_missed > 0 ? watch_loss() : judge();
    }
    replaced_ = {};
    const TwinRun::Frame& frame = run_->frame(look);
    kernels::copy(frame.x, x);
    remember(record);

    add_counts(counts_, run_->take_counts());
    StepReport report = std::exchange(counts_, {});
    report.work = frame.totals.work - shown_.work;
    report.dissipated = frame.totals.dissipated - shown_.dissipated;
    report.krylov.error_estimate =
        frame.totals.krylov.error_estimate - shown_.krylov.error_estimate;
    shown_ = frame.totals;
    return report;
  }

  void conclude(RunReport& report, const StepRecord& /*last*/) override {
    if (memory_.has_missed == 0) return;
    report.accurate_until = time_at(memory_.accurate_until);
    report.verdict = why_missed();
    if (report.time_error <= useless_error) {
      report.verdict +=
          message(". The whole run holds to about ", shown_roughly(report.time_error));
      return;
    }
    report.verdict +=
        message(". The error stays below 1 % up to t = ", shown(memory_.useful_until),
                "; later states show typical motion, not this trajectory, and keep the energy to ",
                shown_roughly(report.largest_drift));
  }

 private:
  void resume(const Departure& from) {
    const double weight = track_.system.energy_weight();
    shown_.work = from.record.baseline.work / weight;
    shown_.dissipated = from.record.dissipated / weight;
    shown_.krylov.error_estimate = from.record.error_estimate;
    const auto earlier = recall<Memory>(from.record);
    if (!(earlier.step > 0) || from.record.integrator == Integrator::automatic) return;
    memory_ = earlier;
    plan_ = {from.record.integrator, memory_.step, memory_.order, memory_.twin_limit};
    launch();
    run_->resume({{from.x.begin(), from.x.end()}, shown_}, from.record.time, from.first,
                 memory_.evidence);
    if (run_->distance() > tuning::unrelated) run_->drop_twin();
  }

  void remember(StepRecord& record) {
    memory_.step = plan_.step;
    memory_.order = plan_.order;
    memory_.twin_limit = plan_.twin_limit;
    memory_.evidence = run_->evidence();
    store(memory_, record);
    record.integrator = plan_.integrator;
    record.inner_step = inner_step_;
    record.time_error = error();
  }

  void begin() {
    memory_.tolerance = track_.krylov.tolerance;
    Pilots pilots(track_, options_, ruler_, memory_.tolerance, origin_.x, origin_.time, {});
    adopt(pilots.best(aim()), pilots);
    add_counts(counts_, pilots.take_report());
    start();
  }

  void adopt(const Plan& plan, Pilots& pilots) {
    plan_ = plan;
    memory_.shortest_step = pilots.shortest_step(plan.integrator);
    ++memory_.choices;
  }

  void launch() {
    if (run_) add_counts(counts_, run_->take_counts());
    run_.emplace(track_, grid_, ruler_, origin_, plan_, memory_.tolerance, memory_.scale);
    inner_step_ = actual_step(plan_, grid_);
    ratio_ = step_ratio(plan_, grid_);
  }

  void start() {
    launch();
    is_scouting_ = false;
    memory_.accurate_until = memory_.useful_until = 0;
    if (!track_.krylov.log) return;
    track_.krylov.log(LogLevel::info,
                      message("for an accuracy of ", options_.accuracy, ": ",
                              name_of(plan_.integrator), " with an inner step of ", inner_step_));
  }

  double aim() const { return tuning::aim * options_.accuracy; }

  /// The estimate for the run so far. Beyond the accuracy's reach the twin is no worse than the
  /// run.
  double error() const {
    if (memory_.has_missed == 0) return run_->distance() / credit(plan_.order, ratio_);
    return run_->distance() > tuning::unrelated ? 1 : run_->distance();
  }

  /// The error at the end, if it grows as a power of t within these limits.
  double forecast(double least_power, double most_power) const {
    const double power = std::clamp(run_->growth(), least_power, most_power);
    const double span = std::abs(grid_.end - origin_.time) / run_->elapsed();
    return error() * std::min(std::pow(span, power), tuning::furthest_forecast);
  }

  void judge() {
    compare_with_replaced();
    // An error that appears at once may come from a kink, which no pilot has seen.
    if (memory_.refinements == 0 && run_->growth() > tuning::sudden) {
      plan_.order = std::min(plan_.order, tuning::unproven_order);
    }
    const bool is_met = error() <= options_.accuracy;
    // Errors count against the largest state of the run, which may be still to come.
    if ((!is_met || is_scouting_) && run_->is_surging() && std::isfinite(run_->distance()) &&
        run_->time() != grid_.end) {
      is_scouting_ = true;
      return;
    }
    if (run_->distance() < tuning::unrelated) memory_.scale = run_->evidence().scale;
    if (!is_met) return respond_to_miss();
    if (is_scouting_) return start();
    memory_.accurate_until = memory_.useful_until = run_->elapsed();
    const double progress = run_->elapsed() / std::abs(grid_.end - origin_.time);
    if (progress >= tuning::earliest_forecast && progress <= tuning::latest_forecast &&
        memory_.obstacle == 0 && !run_->is_surging() && can_refine() &&
        forecast(0, 1) > tuning::forecast_margin * options_.accuracy) {
      find_obstacle();
      if (memory_.obstacle == 0) refine(forecast(0, 1));
    }
  }

  /// The run that was replaced shows what the shorter step has gained.
  void compare_with_replaced() {
    const double distance = run_->distance(), elapsed = run_->elapsed();
    const Sample last = std::exchange(last_leg_, {elapsed, distance, inner_step_ * ratio_});
    if (replaced_.distance == 0 || elapsed < replaced_.elapsed) return;
    const Sample old = std::exchange(replaced_, {});
    const double shortening = old.twin_step / last_leg_.twin_step;
    if (shortening < 1.15 || !(distance < tuning::unrelated)) return;
    const double back = (elapsed - old.elapsed) / (elapsed - last.elapsed);
    const double then =
        last.distance > 0 ? distance * std::pow(last.distance / distance, back) : distance;
    const double order = std::log(old.distance / then) / std::log(shortening);
    plan_.order = std::clamp(order, 1.0, static_cast<double>(info_of(plan_.integrator).order));
  }

  bool can_refine() const { return inner_step_ > memory_.shortest_step; }

  void respond_to_miss() {
    require_bounded();
    find_obstacle();
    if (memory_.obstacle == 0 && can_refine()) return refine(forecast(0.5, 2));
    if (memory_.obstacle == 0) memory_.obstacle = static_cast<double>(Obstacle::effort);
    const double accurate_until = memory_.accurate_until;
    if (is_scouting_) start();  // It has passed looks that are still to be shown.
    memory_.accurate_until = memory_.useful_until = accurate_until;
    memory_.has_missed = 1;
    watch_loss();
  }

  /// Ever shorter steps that all fail at one time, with ever larger states, meet a singularity.
  void require_bounded() {
    constexpr int most_failures = 6;
    constexpr double same_time = 0.02;  // of the run
    constexpr double unbounded = 30;
    const double reached = run_->elapsed();
    if (std::isfinite(run_->distance())) return;
    if (failures_ == 0 ||
        std::abs(reached - first_failure_.elapsed) > same_time * track_.duration) {
      failures_ = 0;
      first_failure_ = {reached, memory_.scale.energy};
    }
    if (++failures_ < most_failures || memory_.scale.energy < unbounded * first_failure_.distance)
      return;
    throw NumericalError(message("the solution grows without bound near t = ", shown(reached),
                                 ", however short the step; end the run before that"));
  }

  /// Once a shorter step has not been enough, finds out whether any could be.
  void find_obstacle() {
    constexpr double foresight = 8;  // Chaos that has shown by now takes no longer to tell.
    constexpr double margin = 10;    // A step's error cannot be brought closer to rounding.
    const bool is_resolved = memory_.refinements >= (run_->distance() < tuning::unrelated ? 1 : 3);
    const bool is_odd = run_->growth() > tuning::sudden || plan_.order <= 1 ||
                        memory_.refinements >= 3 || options_.accuracy < 1e-12;
    if (memory_.obstacle != 0 || !is_resolved || !is_odd) return;
    if (run_->elapsed() <= memory_.regular_until) return;
    const double span = std::min(foresight * run_->elapsed(), std::abs(grid_.end - origin_.time));
    const Stretch whole{origin_.time, time_at(span), time_at(span) - origin_.time, 1};
    const Sensitivity found = follow_nudge(
        track_, ruler_, plan_.integrator, origin_.x, whole.in_steps(steps_in(span, inner_step_)),
        std::numeric_limits<double>::epsilon(), options_.accuracy / margin, memory_.scale);
    add_counts(counts_, found.counts);
    const double reached = std::abs(found.time - origin_.time);
    if (!found.passes) {
      memory_.regular_until = reached > 0.99 * span ? span : 0;
      return;
    }
    memory_.obstacle =
        static_cast<double>(found.is_exponential ? Obstacle::chaos : Obstacle::rounding);
    memory_.horizon = reached;
  }

  /// Starts again, for a run that would end with this error.
  void refine(double expected) {
    const bool is_related = run_->distance() < tuning::unrelated;
    const double nominal = info_of(plan_.integrator).order;
    const double order = memory_.refinements == 0 ? nominal : std::max(plan_.order, nominal / 2);
    const double factor = is_related ? std::clamp(std::pow(expected / aim(), 1 / order),
                                                  tuning::least_refinement, tuning::most_refinement)
                                     : tuning::blind_refinement;
    ++memory_.refinements;
    if (is_related) replaced_ = last_leg_;
    if (is_related && factor > tuning::refinement_to_rethink && rethink(expected)) {
      replaced_ = {};
    } else {
      plan_.step = std::max(inner_step_ / factor, memory_.shortest_step / tuning::least_refinement);
    }
    // It may be the flows' errors that have grown.
    const double gain = is_related ? expected / aim() : 1;
    memory_.tolerance = std::max(memory_.tolerance / std::min(gain, tuning::furthest_forecast),
                                 std::min(memory_.tolerance, tuning::finest_tolerance));
    last_leg_ = {};
    start();
  }

  /// Lets pilots choose again from where the run has got to. True if they change the scheme.
  bool rethink(double expected) {
    if (memory_.choices >= tuning::most_choices) return false;
    if (std::abs(grid_.end - run_->time()) < 4 * inner_step_) return false;
    Pilots pilots(track_, options_, ruler_, memory_.tolerance, run_->state(), run_->time(),
                  memory_.scale);
    memory_.shortest_step = std::min(memory_.shortest_step, pilots.shortest_step(plan_.integrator));
    if (options_.integrator != Integrator::automatic) return false;
    // They see only the errors that arise here, and not how those have grown.
    const double seen = pilots.forecast(plan_.integrator, inner_step_) / expected;
    const Plan plan = seen > 0 ? pilots.best(aim() * std::min(seen, 1.0)) : plan_;
    add_counts(counts_, pilots.take_report());
    if (plan.integrator == plan_.integrator) return false;
    adopt(plan, pilots);
    return true;
  }

  /// After a miss, the twin goes on for as long as it can tell the error.
  void watch_loss() {
    if (run_->failure()) std::rethrow_exception(run_->failure());
    if (error() <= useless_error) memory_.useful_until = run_->elapsed();
    if (error() > std::max(useless_error, 3 * options_.accuracy) &&
        obstacle() == Obstacle::effort) {
      throw NumericalError(message(why_missed(), ", and the error passes 1 %"));
    }
    if (run_->distance() > tuning::unrelated) run_->drop_twin();
  }

  std::string why_missed() const {
    const std::string holds =
        message("the accuracy of ", options_.accuracy,
                " holds up to t = ", shown(memory_.accurate_until), " only: ");
    if (obstacle() == Obstacle::effort) {
      return message(holds, "even a step of ", shown_roughly(inner_step_), " with ",
                     name_of(plan_.integrator),
                     " is too long, as the force is not smooth or the "
                     "scheme's order is too low");
    }
    return message(holds,
                   obstacle() == Obstacle::chaos
                       ? "errors grow exponentially, as in chaos, so that rounding alone"
                       : "whatever the step, rounding",
                   " would come near it by t = ", shown(memory_.horizon));
  }

  Obstacle obstacle() const { return static_cast<Obstacle>(static_cast<int>(memory_.obstacle)); }
  double time_at(double elapsed) const {
    return origin_.time + std::copysign(elapsed, grid_.end - grid_.start);
  }
  std::string shown(double elapsed) const { return shown_time(time_at(elapsed), grid_); }

  struct Sample {
    double elapsed = 0;
    double distance = 0;
    double twin_step = 0;
  };

  const Track& track_;
  const RunOptions& options_;
  const TimeGrid& grid_;
  Ruler ruler_;
  Origin origin_;
  Memory memory_;
  Plan plan_;
  std::optional<TwinRun> run_;
  double inner_step_ = 0;
  double ratio_ = 0;
  bool is_scouting_ = false;  // The run goes on, unseen, to find the size of the state.
  Sample last_leg_, replaced_, first_failure_;
  int failures_ = 0;
  StepReport counts_, shown_;
};

}  // namespace

std::unique_ptr<Course> make_chosen_steps(const Departure& departure) {
  return std::make_unique<ChosenSteps>(departure);
}

}  // namespace sympex::detail
