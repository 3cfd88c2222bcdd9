#pragma once

#include <exception>
#include <map>
#include <optional>

#include "step_control/growth.hpp"
#include "step_control/lane.hpp"
#include "step_control/plan.hpp"
#include "step_control/ruler.hpp"

namespace sympex::detail {

/// A state and its time.
struct Moment {
  std::vector<double> x;
  double time = 0;
};

/// A state from which a run can be computed, with the look that comes next.
struct Origin : Moment {
  std::size_t first = 0;
};

/// What the comparisons with the twin have shown so far.
struct Evidence {
  Size scale;               ///< The largest of the run.
  Size distance;            ///< The largest from the twin.
  Growth growth;            ///< Of the relative distance.
  double surge_energy = 0;  ///< The size of the state when it last tripled,
  double surge_time = 0;    ///< and the time elapsed by then.
};

/// A run with a constant step, and beside it a twin with longer ones.
class TwinRun {
 public:
  /// The state at a look, and the work, dissipation and Krylov error from the origin up to it.
  struct Frame {
    std::vector<double> x;
    StepReport totals;
  };

  TwinRun(const Track& track, const TimeGrid& grid, Ruler& ruler, const Origin& origin,
          const Plan& plan, double tolerance, Size scale);

  /// Puts the run where an earlier one was at time t, before the look `next`. The twin, whose
  /// state is not kept, is computed again up to there.
  void resume(Frame frame, double t, std::size_t next, const Evidence& evidence);

  /// Takes both over the next leg and compares them. A NumericalError of the run is kept as
  /// failure(), and ends it. The looks from `wanted` on are held, as far as memory allows.
  void take_leg(std::size_t wanted);
  void drop_twin() { twin_.reset(); }

  bool has_reached(std::size_t look) const { return next_look_ > look; }
  std::exception_ptr failure() const { return failure_; }

  /// Whether frame() has all the looks that were wanted and have been reached.
  bool has_all_looks() const { return has_all_looks_; }
  const Frame& frame(std::size_t look) const;

  /// Where the last leg ended.
  double time() const { return time_; }
  double elapsed() const { return std::abs(time_ - origin_.time); }
  ConstView state() const { return front_.x; }

  const Evidence& evidence() const { return evidence_; }

  /// The largest relative distance so far, and the power of t by which it grows.
  double distance() const;
  double growth() const { return evidence_.growth.power(elapsed(), distance()); }

  /// Whether the state has tripled in the second half of the time so far.
  bool is_surging() const { return elapsed() < 2 * evidence_.surge_time; }

  /// The twin when the state last tripled; empty if it never did.
  const Moment& last_surge() const { return surge_; }

  /// The counts of both since the last call.
  StepReport take_counts();

 private:
  /// It passes so many looks, and ends at the last of them.
  struct Leg {
    Stretch stretch;
    std::size_t twin_steps;
    std::size_t looks;
  };
  Leg next_leg();
  void walk(const Stretch& stretch);
  void walk_twin(const Leg& leg);
  void compare();
  void hold_front(std::size_t wanted);
  void keep_if_surge(double t);

  const TimeGrid& grid_;
  Ruler& ruler_;
  const Origin& origin_;
  Plan plan_;
  std::size_t most_held_;
  Lane lane_;
  std::optional<Lane> twin_;
  Frame front_;
  std::optional<std::size_t> front_look_;  // if the front is at a look
  std::map<std::size_t, Frame> held_;      // the looks behind it
  bool has_all_looks_ = true;
  Moment surge_;
  std::vector<double> twin_x_;
  double time_;
  std::size_t next_look_;
  std::size_t next_leg_ = 0;                               // in the interval before that look
  std::optional<std::pair<double, std::size_t>> resumed_;  // until the legs have passed it
  Evidence evidence_;
  StepReport counts_;
  std::exception_ptr failure_;
};

/// Adds the counts alone, without the work and the error.
void add_counts(StepReport& counts, StepReport more);

}  // namespace sympex::detail
