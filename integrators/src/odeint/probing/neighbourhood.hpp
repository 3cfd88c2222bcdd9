#pragma once

#include "odeint/paired_system.hpp"

namespace sympex::detail {

/// Finite differences of a system f around one point.
///
/// What rounding leaves in a probed matrix ends up in the remainder, where it is stiff. So the
/// steps are as long as the system stays linear, up to the size of the state itself.
class Neighbourhood {
 public:
  /// The system must outlive it. Throws NumericalError if f is not finite at x.
  Neighbourhood(PairedSystem& system, Vector x, double t);

  const Vector& point() const { return point_; }
  double time() const { return time_; }
  const Vector& value() const { return value_; }

  /// The step of a difference in q and in p.
  const PerHalf& steps() const { return steps_; }

  /// How far rounding may move dq/dt and dp/dt here.
  PerHalf noise() const { return {4 * epsilon * terms_[q_half], 4 * epsilon * terms_[p_half]}; }

  /// How far nonlinearity may move a difference with these steps.
  const PerHalf& curvature() const { return curvature_; }

  /// The sizes of the Jacobian's blocks.
  const PerBlock& slopes() const { return slopes_; }

  /// An estimate, usually from below, of the fastest rate at which anything oscillates or decays.
  double fastest_rate() const { return fastest_rate_; }

  /// Whether f is linear, but for a constant, over distances of the size of the state.
  bool is_linear() const { return is_linear_; }

  /// One of a few rough directions, for one half.
  ConstView rough(std::size_t which) const { return {rough_.data() + which, point_.size() / 2}; }

  /// Rough values times the steps.
  Vector rough_offset(std::size_t which) const;

  /// f(x), as FlatSystem::evaluate gives it.
  ConstParts evaluate(ConstView x) const { return system_->evaluate(x, time_); }

  /// A state for the caller to move and put back, which is cheaper than a copy of the point.
  View movable_point() const { return moved_; }

  /// f(x + sign·offset).
  Vector value_at(ConstView offset, double sign = 1) const;

  /// The slope of f in a rough direction within one half, over that half's step.
  void rough_slope(std::size_t half, std::size_t which, View result) const;

  /// The slope of dp/dt where every q moves alike, about q + shift. The two states differ by
  /// exactly the same amount in each q, so that forces which depend on differences cancel without
  /// rounding.
  Vector slope_of_translation(double shift = 0) const;

 private:
  struct Slope {
    Vector values;
    PerHalf sizes{};
    PerHalf bend{};  ///< The difference between the forward slope and the backward one.
  };

  PerHalf central_slope(std::size_t half, std::size_t which, double step, View result) const;
  void measure(std::size_t half, double step, Slope& slope) const;
  void lengthen_step(std::size_t half, Slope& slope, Slope& longer);

  PairedSystem* system_;
  Vector point_;
  mutable Vector moved_;
  double time_;
  Vector value_;
  Vector rough_;
  PerHalf scales_{};  ///< Of q and p.
  PerHalf terms_{};   ///< The size of the terms that add up to dq/dt and to dp/dt.
  PerHalf steps_{};
  PerHalf curvature_{};
  PerBlock slopes_{};
  double fastest_rate_ = 0;
  bool is_linear_ = true;
};

}  // namespace sympex::detail
