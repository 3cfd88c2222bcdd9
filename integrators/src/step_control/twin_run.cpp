#include "step_control/twin_run.hpp"

#include "step_control/course.hpp"
#include "step_control/tuning.hpp"
#include "sympex/krylov/detail/large_vector.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex::detail {
namespace {

std::size_t looks_to_hold(const Track& track) {
  const double budget = tuning::memory_for_looks * static_cast<double>(track.krylov.max_memory);
  const double looks =
      budget / (sizeof(double) * mean_size(*track.hamiltonian) + sizeof(TwinRun::Frame));
  return std::max(static_cast<std::size_t>(looks), most_intervals_in_leg);
}

}  // namespace

void add_counts(StepReport& counts, StepReport more) {
  more.work = more.dissipated = more.krylov.error_estimate = 0;
  counts += more;
}

TwinRun::TwinRun(const Track& track, const TimeGrid& grid, Ruler& ruler, const Origin& origin,
                 const Plan& plan, double tolerance, Size scale)
    : grid_(grid),
      ruler_(ruler),
      origin_(origin),
      plan_(plan),
      most_held_(looks_to_hold(track)),
      lane_(track, plan.integrator, tolerance, Lane::Role::main),
      twin_(std::in_place, track, plan.integrator, tuning::twin_slack * tolerance,
            Lane::Role::side),
      time_(origin.time),
      next_look_(origin.first) {
  assign_large(front_.x, origin.x);
  assign_large(twin_x_, origin.x);
  const Size own = ruler.scale(origin.x);
  evidence_.scale = larger(scale, own);
  evidence_.surge_energy = own.energy;
}

void TwinRun::resume(Frame frame, double t, std::size_t next, const Evidence& evidence) {
  front_ = std::move(frame);
  resumed_ = {t, next};
  evidence_ = evidence;
}

TwinRun::Leg TwinRun::next_leg() {
  const double from = next_look_ == origin_.first ? origin_.time : grid_.time(next_look_ - 1);
  const double to = grid_.time(next_look_), interval = grid_.length(from, to);
  const Legs legs = legs_of(plan_, grid_, interval, intervals_alike(grid_, from, next_look_));
  if (legs.intervals > 1) {
    next_look_ += legs.intervals;
    const Stretch wide{from, grid_.time(next_look_ - 1), interval, legs.intervals};
    return {wide.in_steps(legs.steps), legs.twin_steps, legs.intervals};
  }
  const Stretch whole = Stretch{from, to, interval, 1}.in_steps(legs.in_interval * legs.steps);
  const Stretch stretch = whole.part(next_leg_ * legs.steps, (next_leg_ + 1) * legs.steps);
  if (++next_leg_ < legs.in_interval) return {stretch, legs.twin_steps, 0};
  next_leg_ = 0;
  ++next_look_;
  return {stretch, legs.twin_steps, 1};
}

void TwinRun::take_leg(std::size_t wanted) {
  std::size_t first_look = next_look_;
  Leg leg = next_leg();
  if (resumed_) {
    const auto [t, next] = *resumed_;
    // Whatever the run has behind it, the twin takes alone.
    while (next_look_ <= next && (leg.stretch.to - t) * leg.stretch.step <= 0) {
      walk_twin(leg);
      keep_if_surge(leg.stretch.to);
      first_look = next_look_;
      leg = next_leg();
    }
    time_ = t;
  }
  try {
    const std::size_t parts = std::max<std::size_t>(leg.looks, 1);
    for (std::size_t i = resumed_ ? resumed_->second - first_look : 0; i < parts; ++i) {
      Stretch part = leg.stretch;
      if (parts > 1) {
        part = {grid_.time(first_look + i - 1), grid_.time(first_look + i), part.step,
                part.count / parts};
      }
      // A run that is extended may resume between two times of the new grid.
      if (resumed_ && grid_.length(time_, part.to) != grid_.length(part.from, part.to)) {
        part = Stretch{time_, part.to, part.to - time_, 1}.in_steps(part.count);
      }
      resumed_.reset();
      hold_front(wanted);
      walk(part);
      if (leg.looks > 0) front_look_ = first_look + i;
    }
  } catch (const NumericalError&) {
    failure_ = std::current_exception();
  }
  time_ = leg.stretch.to;
  if (failure_ || !twin_) return;
  walk_twin(leg);
  compare();
}

void TwinRun::hold_front(std::size_t wanted) {
  held_.erase(held_.begin(), held_.lower_bound(wanted));
  const std::optional<std::size_t> look = std::exchange(front_look_, std::nullopt);
  if (!look || *look < wanted || !has_all_looks_) return;
  has_all_looks_ = held_.size() < most_held_;
  if (!has_all_looks_) return held_.clear();
  held_.emplace(*look, front_);
}

void TwinRun::walk(const Stretch& stretch) {
  lane_.walk(front_.x, stretch);
  const StepReport report = lane_.take_report();
  front_.totals += report;
  add_counts(counts_, report);
}

void TwinRun::walk_twin(const Leg& leg) {
  if (!twin_) return;
  const bool is_good = twin_->try_walk(twin_x_, leg.stretch.in_steps(leg.twin_steps));
  StepReport report = twin_->take_report();
  report.krylov.method = counts_.krylov.method;  // The run's own flow is the one to report.
  add_counts(counts_, report);
  if (is_good) return;
  evidence_.distance = {HUGE_VAL, HUGE_VAL};
  drop_twin();
}

void TwinRun::compare() {
  constexpr double surge = 3;  // in half the time: faster than resonance makes a state grow
  if (!twin_) return;
  const Size own = ruler_.scale(front_.x);
  evidence_.scale = larger(evidence_.scale, own);
  evidence_.distance = larger(evidence_.distance, ruler_.distance(front_.x, twin_x_));
  evidence_.growth.note(elapsed(), distance());
  if (own.energy > surge * evidence_.surge_energy) {
    evidence_.surge_energy = own.energy;
    evidence_.surge_time = elapsed();
  }
  keep_if_surge(time_);
}

/// The twin's state serves, as a resumed run computes that again.
void TwinRun::keep_if_surge(double t) {
  if (std::abs(t - origin_.time) != evidence_.surge_time) return;
  assign_large(surge_.x, twin_x_);
  surge_.time = t;
}

double TwinRun::distance() const {
  return failure_ ? HUGE_VAL : relative(evidence_.distance, evidence_.scale);
}

const TwinRun::Frame& TwinRun::frame(std::size_t look) const {
  return look == front_look_ ? front_ : held_.at(look);
}

StepReport TwinRun::take_counts() {
  return std::exchange(counts_, {});
}

}  // namespace sympex::detail
