#pragma once

#include "odeint/split_system.hpp"

namespace sympex::detail {

/// Measurements of the remainder near the point that the system was last started at.
class Gauge {
 public:
  explicit Gauge(const SplitSystem& system) : system_(system) {}

  /// `filtered` is for a scheme that keeps the remainder from the fast modes. Differences are taken
  /// over `reach` times their usual length.
  RemainderEffect effect(double h, bool filtered, double reach);

  /// To follow effect(), for plain drifts.
  double phase_of_ripples(double h, double phase_of_motion);

  /// The first component of the force that other momenta change, if any.
  std::optional<std::size_t> dependence_on_momenta(double h);

  /// How far rounding may move each half of the remainder.
  PerHalf noise() const;

  Motion motion();

 private:
  PerHalf sizes_within_step(double h) const;
  double inverse_mass(std::size_t i) const;
  double frequency_of_motion(double h, double step);
  double follow_direction();
  void weigh_direction();
  void measure_slopes(std::size_t half, double step);

  const SplitSystem& system_;
  std::array<Vector, 2>
      slopes_;  ///< The sizes of the remainder's rows, over the columns of a half.
  Vector rough_, direction_, moved_, value_;
  double step_of_motion_ = 0;  ///< The length of a difference along the direction.
};

}  // namespace sympex::detail
