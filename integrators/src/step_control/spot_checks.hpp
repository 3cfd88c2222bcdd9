#pragma once

#include "step_control/lane.hpp"
#include "step_control/ruler.hpp"

namespace sympex::detail {

/// Which steps of a run are checked: a few in a row in each of some equal blocks.
class Timetable {
 public:
  /// The first step is always checked unless the run is forced: it may then start from rest.
  Timetable(double steps, bool is_forced);

  std::size_t length() const { return static_cast<std::size_t>(length_); }

  /// The first step, from this one on, that begins a check; infinity after the last.
  double next(double step) const;

 private:
  double checks_, length_, block_, phase_;
};

/// What the checks of a run have found, added up.
struct Findings {
  double steps = 0;
  double radians = 0;
  Size errors;
  double lead = 0;  ///< The part of the errors that is a shift in time, with its sign.
  Size scale;

  double error_per_radian() const { return relative(errors, scale) / radians; }

  /// The relative error after so many steps like those checked.
  double error_after(double all_steps) const;
};

/// Takes steps of a run again at half their length.
class SpotChecks {
 public:
  SpotChecks(const Track& track, Integrator integrator);

  /// Prepares to check these steps from x. Unless the run itself is about to take them all, they
  /// are taken here too.
  void begin(ConstView x, const Stretch& stretch, bool run_takes_them);

  /// Adds the check to the findings. x is the run's state after those steps, if it took them.
  void finish(ConstView x, Findings& findings);

 private:
  const Track& track_;
  Integrator integrator_;
  Lane lane_;
  Ruler ruler_;
  Stretch stretch_;
  std::vector<double> halved_, whole_;
  Size initial_scale_;
  bool has_failed_ = false;
};

}  // namespace sympex::detail
