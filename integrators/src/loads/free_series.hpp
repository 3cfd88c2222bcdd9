#pragma once

#include <array>
#include <vector>

#include "sympex/integrators/loads.hpp"
#include "sympex/krylov/detail/stiffness_polynomials.hpp"

namespace sympex::detail::forcing {

/// The free motion of M q'' + (αM + βK) q' + K q = 0 over one step, as Chebyshev series in M⁻¹K
/// that are summed to rounding. With a = -M⁻¹Kq and the first three impulse integrals g,
///
///     q ← q + h g₁ v + h² g₂ a,    v ← g₀ v + h g₁ a.
class FreeSeries {
 public:
  /// The frequency must be positive.
  FreeSeries(double highest_frequency, const Damping& damping, double step);

  /// The longest step for which the series stay short and keep their digits.
  static double longest_step(double highest_frequency, const Damping& damping);

  double step() const { return step_; }
  std::size_t terms() const { return of_velocity_[0].size(); }

  /// The polynomials must be those for the same highest frequency.
  void advance(const SecondOrderOperator& hamiltonian, StiffnessPolynomials& polynomials, View x,
               std::vector<double>& scratch, KrylovReport& report) const;

 private:
  double step_;
  std::array<std::vector<double>, 2> of_velocity_, of_force_;  // What v and -a add to q and to v.
};

}  // namespace sympex::detail::forcing
