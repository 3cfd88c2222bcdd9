#pragma once

#include <vector>

#include "sympex/krylov/view.hpp"

namespace sympex::detail {

/// Coefficients that are known beyond double precision and are used again and again.
///
/// Rounded once, they would move the energy by the same 10⁻¹⁶ in every step. Each use therefore
/// carries its rounding errors over to the next, so that they never add up.
class DiffusedCoefficients {
 public:
  DiffusedCoefficients() = default;
  explicit DiffusedCoefficients(const std::vector<long double>& exact);

  bool empty() const { return rounded_.empty(); }

  /// Valid until the next call.
  ConstView next();

 private:
  std::vector<double> rounded_, remainders_, owed_, current_;
};

/// The Chebyshev series of oscillations up to the frequency ω over the time t, from
///
///   exp(iθs) = J₀(θ) + 2 Σₙ iⁿJₙ(θ)Tₙ(s),  with θ = ωt and -1 ≤ s ≤ 1.
///
/// They end where Jₙ(θ) falls below `cut`, a little beyond n = θ.
class BesselSeries {
 public:
  BesselSeries(long double frequency, double time, double cut);

  /// About the last n.
  static double predicted_degree(double radians);

  /// The series of factor·(d/dt)⁻ᵐ exp(iωts), for m ≥ -1, integrated from t = 0. With `stride` 1 it
  /// is in the polynomials iⁿTₙ(s). With 2 it is the real part, in Tₖ(1 - 2s²).
  ///
  /// The constant term makes the sum at s = 0 equal `at_rest`. The slow modes would otherwise feel
  /// the terms that were cut as a spring.
  DiffusedCoefficients of(int m, std::size_t stride, long double factor, long double at_rest) const;

 private:
  long double frequency_;
  std::vector<long double> bessel_;  // further than the series go, for the sums of their tails
  std::size_t degree_;
};

}  // namespace sympex::detail
