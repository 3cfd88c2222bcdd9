#pragma once

#include "step_control/lane.hpp"
#include "step_control/ruler.hpp"

namespace sympex::detail {

/// Short computations from one state, beside the run.
class Trials {
 public:
  /// x must outlive this. Distances are relative to at least `scale`.
  Trials(const Track& track, Integrator integrator, Ruler& ruler, double tolerance, ConstView x,
         Size scale);

  /// Takes these steps from x into y. False if they fail.
  bool fly(Integrator integrator, const Stretch& stretch, std::vector<double>& y);

  /// The relative distance of two results, or 0 if rounding and the flows can explain it.
  double beyond_noise(ConstView a, ConstView b, Integrator integrator, std::size_t steps);

  Size scale() const { return scale_; }
  Lane& lane() { return lane_; }

 private:
  Remainder remainder_;
  Ruler& ruler_;
  Lane lane_;
  double tolerance_;
  ConstView x_;
  Size scale_, rounding_;
};

/// The flows of a step and the sum of their lengths, in steps.
std::pair<double, double> flows_of(Integrator integrator, Remainder remainder);

}  // namespace sympex::detail
