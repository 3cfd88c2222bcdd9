// A run under an accuracy. No look is shown before a twin has confirmed it. Where the twin objects,
// the run starts again from its origin with a shorter step, so that each look belongs to a run with
// one constant step.

#include <cmath>

#include "step_control/course.hpp"
#include "step_control/estimate.hpp"
#include "step_control/obstacle.hpp"
#include "step_control/pilots.hpp"
#include "step_control/tuning.hpp"
#include "step_control/twin_run.hpp"
#include "sympex/krylov/detail/large_vector.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex::detail {
namespace {

/// All that the decisions depend on. Times are counted from the origin.
struct Memory {
  double step = 0;  // 0 until there is a plan
  double twin_limit = 0;
  double tolerance = 0;
  double shortest_step = 0;
  double choices = 0;
  double refinements = 0;
  double has_missed = 0;
  double accurate_until = 0;
  double useful_until = 0;
  Size scale;  // as far as the twin has confirmed it
  Evidence evidence;
  Estimate estimate;
  Obstacle obstacle;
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
      run_->take_leg(look);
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
    plan_ = {from.record.integrator, memory_.step, memory_.twin_limit};
    launch();
    run_->resume({{from.x.begin(), from.x.end()}, shown_}, from.record.time, from.first,
                 memory_.evidence);
    if (run_->distance() > tuning::unrelated) run_->drop_twin();
  }

  void remember(StepRecord& record) {
    memory_.step = plan_.step;
    memory_.twin_limit = plan_.twin_limit;
    memory_.evidence = run_->evidence();
    store(memory_, record);
    record.integrator = plan_.integrator;
    record.inner_step = pace_.step;
    record.time_error = error();
  }

  void begin() {
    memory_.tolerance = track_.krylov.tolerance;
    Pilots pilots(track_, options_, ruler_, memory_.tolerance, origin_.x, origin_.time, {});
    plan_ = pilots.best(aim());
    memory_.shortest_step = pilots.shortest_step(plan_.integrator);
    memory_.choices = 1;
    add_counts(counts_, pilots.take_report());
    start();
  }

  void launch() {
    if (run_) add_counts(counts_, run_->take_counts());
    run_.emplace(track_, grid_, ruler_, origin_, plan_, memory_.tolerance, memory_.scale);
    pace_ = pace_of(plan_, grid_);
    is_scouting_ = false;
  }

  void start() {
    launch();
    memory_.accurate_until = memory_.useful_until = 0;
    if (!track_.krylov.log) return;
    track_.krylov.log(LogLevel::info,
                      message("for an accuracy of ", options_.accuracy, ": ",
                              name_of(plan_.integrator), " with an inner step of ", pace_.step));
  }

  double aim() const { return tuning::aim * options_.accuracy; }

  Gap gap() const { return {run_->distance(), run_->elapsed()}; }
  bool is_related() const { return run_->distance() < tuning::unrelated; }
  double span() const { return std::abs(grid_.end - origin_.time); }
  double progress() const { return run_->elapsed() / span(); }

  /// The estimate for the run so far. Beyond the accuracy's reach the twin is no worse than the
  /// run.
  double error() const {
    if (memory_.has_missed == 0) return memory_.estimate.error(gap(), pace_.ratio);
    return is_related() ? run_->distance() : 1;
  }

  /// The error at the end, if it goes on growing as a power of t, up to this one.
  double forecast(double most_power) const {
    const double power = std::clamp(run_->growth(), 0.0, most_power);
    return error() * std::min(std::pow(progress(), -power), tuning::furthest_forecast);
  }

  bool is_met() const { return error() <= options_.accuracy; }

  /// The earlier in the run, the clearer the signs must be.
  bool is_heading_for_a_miss() const {
    return progress() >= tuning::earliest_forecast && run_->growth() < tuning::steady &&
           !run_->is_surging() &&
           forecast(1) * std::pow(progress(), tuning::doubt_of_forecast) > options_.accuracy;
  }

  /// Errors count against the largest state of the run, which may be still to come, and their
  /// growth shows only after a while.
  bool has_more_to_tell() const {
    if (!std::isfinite(run_->distance()) || run_->time() == grid_.end) return false;
    return run_->is_surging() ||
           (progress() < tuning::scouted_share && is_related() && run_->growth() < tuning::sudden);
  }

  void judge() {
    if (run_->elapsed() <= memory_.accurate_until) return;  // It is repeated or resumed.
    compare_with_replaced();
    const bool is_in_doubt = !is_met() || is_heading_for_a_miss();
    if (is_in_doubt && !(run_->is_surging() && has_more_to_tell())) test_order();
    is_scouting_ = !is_met() || !run_->has_all_looks();
    if (is_scouting_ && has_more_to_tell()) return;
    if (is_related()) memory_.scale = run_->evidence().scale;
    if (!is_met()) return respond_to_miss();
    memory_.accurate_until = memory_.useful_until = run_->elapsed();
    if (is_scouting_) return launch();  // for the looks that could not be held
    if (!is_heading_for_a_miss() || !can_refine()) return;
    find_obstacle();
    if (!memory_.obstacle) refine(forecast(1));
  }

  /// Where trials of this length best show the errors of the run: a state that has surged is at
  /// its most nonlinear.
  std::pair<ConstView, double> telling_state(double room) const {
    const auto has_room = [&](double t) { return std::abs(grid_.end - t) >= room; };
    const Moment& surge = run_->last_surge();
    if (!surge.x.empty() && has_room(surge.time)) return {surge.x, surge.time};
    if (has_room(run_->time())) return {run_->state(), run_->time()};
    return {origin_.x, origin_.time};
  }

  void test_order() {
    if (info_of(plan_.integrator).order <= tuning::unproven_order) return;
    if (!memory_.estimate.is_worth_a_test(gap())) return;
    const auto [x, t] = telling_state(pace_.twin_step());
    const double step = std::copysign(std::min(pace_.twin_step(), span()), grid_.end - grid_.start);
    Trials trials(track_, plan_.integrator, ruler_, memory_.tolerance, x, run_->evidence().scale);
    memory_.estimate.test(trials, plan_.integrator, {t, t + step, step, 1}, gap());
    add_counts(counts_, trials.lane().take_report());
  }

  /// The run that was replaced shows what the shorter step has gained.
  void compare_with_replaced() {
    const double distance = run_->distance(), elapsed = run_->elapsed();
    const Sample last = std::exchange(last_leg_, {elapsed, distance, pace_.twin_step()});
    if (replaced_.distance == 0 || elapsed < replaced_.elapsed) return;
    const Sample old = std::exchange(replaced_, {});
    const double shortening = old.twin_step / last_leg_.twin_step;
    if (shortening < 1.15 || !is_related()) return;
    const double back = (elapsed - old.elapsed) / (elapsed - last.elapsed);
    const double then =
        last.distance > 0 ? distance * std::pow(last.distance / distance, back) : distance;
    const double order = std::log(old.distance / then) / std::log(shortening);
    memory_.estimate.note_order_of_runs(
        std::clamp(order, 1.0, static_cast<double>(info_of(plan_.integrator).order)));
  }

  bool can_refine() const { return pace_.step > memory_.shortest_step; }

  void respond_to_miss() {
    require_bounded();
    find_obstacle();
    if (!memory_.obstacle && can_refine()) return refine(forecast(2));
    if (!memory_.obstacle) memory_.obstacle.note_effort();
    if (!run_->has_all_looks()) launch();
    is_scouting_ = false;
    memory_.has_missed = 1;
    watch_loss();
  }

  void require_bounded() {
    if (std::isfinite(run_->distance())) return;
    failures_.note(progress(), memory_.scale.energy);
    if (!failures_.show_a_singularity()) return;
    throw NumericalError(
        message("the solution grows without bound near t = ", shown(run_->elapsed()),
                ", however short the step; end the run before that"));
  }

  /// Once a shorter step has not been enough, finds out whether any could be.
  void find_obstacle() {
    constexpr double foresight = 8;  // Chaos that has shown by now takes no longer to tell.
    constexpr double margin = 10;    // A step's error cannot be brought closer to rounding.
    const bool is_resolved = memory_.refinements >= (is_related() ? 1 : 3);
    const bool is_odd = run_->growth() > tuning::sudden || memory_.estimate.has_no_order() ||
                        memory_.refinements >= 3 || options_.accuracy < 1e-12;
    if (memory_.obstacle || !is_resolved || !is_odd) return;
    if (memory_.obstacle.is_ruled_out(run_->elapsed())) return;
    const double length = std::min(foresight * run_->elapsed(), span());
    const Stretch whole{origin_.time, time_at(length), time_at(length) - origin_.time, 1};
    const Sensitivity found = follow_nudge(
        track_, ruler_, plan_.integrator, origin_.x, whole.in_steps(steps_in(length, pace_.step)),
        std::numeric_limits<double>::epsilon(), options_.accuracy / margin, memory_.scale);
    add_counts(counts_, found.counts);
    memory_.obstacle.note(found, std::abs(found.time - origin_.time), length);
  }

  /// Starts again, for a run that would end with this error.
  void refine(double expected) {
    const double gain = is_related() ? expected / aim() : 1;
    const double order = memory_.estimate.expected_order(plan_.integrator, gap());
    const double factor = is_related()
                              ? std::clamp(std::pow(gain, 1 / order), tuning::least_refinement,
                                           tuning::most_refinement)
                              : tuning::blind_refinement;
    ++memory_.refinements;
    replaced_ = is_related() ? last_leg_ : Sample{};
    Plan next = plan_;
    next.step = std::max(pace_.step / factor, memory_.shortest_step / tuning::least_refinement);
    if (is_related() && factor > tuning::refinement_to_rethink) next = rethought(next, expected);
    if (next.integrator != plan_.integrator) {
      replaced_ = {};
      memory_.estimate = {};
    }
    plan_ = next;
    memory_.estimate.shorten(pace_.twin_step() / pace_of(plan_, grid_).twin_step());
    // It may be the flows' errors that have grown.
    memory_.tolerance = std::max(memory_.tolerance / std::min(gain, tuning::furthest_forecast),
                                 std::min(memory_.tolerance, tuning::finest_tolerance));
    last_leg_ = {};
    start();
  }

  /// Lets pilots choose again, from a state that the run has reached.
  Plan rethought(const Plan& refined, double expected) {
    constexpr double least_seen = 0.01;  // With less, the errors have arisen elsewhere.
    const auto [x, t] = telling_state(4 * pace_.step);
    if (memory_.choices >= tuning::most_choices || t == origin_.time) return refined;
    Pilots pilots(track_, options_, ruler_, memory_.tolerance, x, t, memory_.scale);
    memory_.shortest_step = std::min(memory_.shortest_step, pilots.shortest_step(plan_.integrator));
    if (options_.integrator != Integrator::automatic) return refined;
    // They see only the errors that arise here, and not how those have grown.
    const double seen = pilots.forecast(plan_) / expected;
    const Plan plan = seen > least_seen ? pilots.best(aim() * std::min(seen, 1.0)) : refined;
    add_counts(counts_, pilots.take_report());
    if (plan.integrator == plan_.integrator) {
      return plan.step * tuning::least_refinement <= pace_.step ? plan : refined;
    }
    memory_.shortest_step = pilots.shortest_step(plan.integrator);
    ++memory_.choices;
    return plan;
  }

  /// After a miss, the twin goes on for as long as it can tell the error.
  void watch_loss() {
    if (run_->failure()) std::rethrow_exception(run_->failure());
    if (error() <= useless_error) memory_.useful_until = run_->elapsed();
    if (error() > std::max(useless_error, 3 * options_.accuracy) &&
        memory_.obstacle.kind() == Obstacle::Kind::effort) {
      throw NumericalError(message(why_missed(), ", and the error passes 1 %"));
    }
    if (run_->distance() > tuning::unrelated) run_->drop_twin();
  }

  std::string why_missed() const {
    const std::string steps =
        message("a step of ", shown_roughly(pace_.step), " with ", name_of(plan_.integrator));
    return message("the accuracy of ", options_.accuracy,
                   " holds up to t = ", shown(memory_.accurate_until),
                   " only: ", memory_.obstacle.explain(shown(memory_.obstacle.horizon()), steps));
  }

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
  Pace pace_;
  bool is_scouting_ = false;  // The run goes on, unseen, to learn more about a miss.
  Sample last_leg_, replaced_;
  Failures failures_;
  StepReport counts_, shown_;
};

}  // namespace

std::unique_ptr<Course> make_chosen_steps(const Departure& departure) {
  return std::make_unique<ChosenSteps>(departure);
}

}  // namespace sympex::detail
