#pragma once

#include <functional>

#include "odeint/halves.hpp"

namespace sympex::detail {

using Derivative = std::function<void(ConstView x, double t, View dxdt)>;

Vector value_of(const Derivative& f, ConstView x, double t);

/// Throws NumericalError, naming the component, if the system returned a value that is not finite.
void require_finite_derivative(ConstView dxdt, double t);

/// Finite differences of a system f around one point.
///
/// What rounding leaves in a probed matrix ends up in the remainder, where it is stiff. So the
/// steps are as long as the system stays linear, up to the size of the state itself.
class Neighbourhood {
 public:
  /// f must outlive it. Throws NumericalError if f is not finite at x.
  Neighbourhood(const Derivative& f, ConstView x, double t);

  const Vector& point() const { return point_; }
  double time() const { return time_; }
  const Vector& value() const { return value_; }

  /// The step of a difference in q and in p.
  const PerHalf& steps() const { return steps_; }

  /// How far rounding may move dq/dt and dp/dt here.
  PerHalf noise() const { return {4 * epsilon * terms_[q_half], 4 * epsilon * terms_[p_half]}; }

  /// How far nonlinearity may move a difference with these steps.
  const PerHalf& curvature() const { return curvature_; }

  /// Rough values times the steps.
  Vector rough_offset(std::uint64_t seed) const;

  /// f(x + sign·offset).
  Vector value_at(ConstView offset, double sign = 1) const;

  /// (f(x + offset) - f(x - offset)) / 2.
  Vector central_difference(ConstView offset) const;

  /// The slope of f where every q moves alike. The two states differ by exactly the same amount in
  /// each q, so that forces which depend on differences cancel without any rounding.
  Vector slope_of_translation() const;

 private:
  Vector slope(std::size_t half, double step) const;
  void lengthen_step(std::size_t half, Vector slope_so_far);

  const Derivative* f_;
  Vector point_;
  double time_;
  Vector value_;
  PerHalf scales_{};  ///< Of q and p.
  PerHalf terms_{};   ///< The size of the terms that add up to dq/dt and to dp/dt.
  PerHalf steps_{};
  PerHalf curvature_{};
};

}  // namespace sympex::detail
