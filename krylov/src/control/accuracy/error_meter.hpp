#pragma once

#include "control/accuracy/convergence.hpp"

namespace sympex::detail {

/// Turns norms of projected vectors into relative errors, and knows their rounding floor.
class ErrorMeter {
 public:
  ErrorMeter(const Projection& projection, const Goal& goal, double spectral_radius)
      : projection_(projection), goal_(goal), spectral_radius_(spectral_radius) {}

  /// The error allowed up to s.
  double target(double s) const { return goal_.rate * s + epsilon; }

  /// What errors at s are relative to, given the solution's norms there and the largest so far.
  Norms scale(const Norms& now, const Norms& largest, double s) const;

  /// The worse of the two measures; infinite if the solution has left the range of safe numbers.
  static double relative(const Norms& error, const Norms& scale);

  /// The energy norm of the rounding errors in a stored state with these norms.
  double energy_noise(const Norms& norms) const;

  /// The relative error that rounding leaves in c = flow.at(s).
  double rounding(const SmallFlow& flow, const Coordinates& c, const Norms& scale, double s) const;

 private:
  const Projection& projection_;
  const Goal& goal_;
  double spectral_radius_;
};

}  // namespace sympex::detail
