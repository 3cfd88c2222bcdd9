#pragma once

#include <array>
#include <vector>

#include "sympex/integrators/loads.hpp"
#include "sympex/krylov/operator.hpp"
#include "sympex/krylov/options.hpp"

namespace sympex::detail::forcing {

/// The free motion of M q'' + (αM + βK) q' + K q = 0 over one step, as Chebyshev series in M⁻¹K
/// that are summed to rounding. With a = -M⁻¹Kq and the first three impulse integrals g,
///
///     q ← q + h g₁ v + h² g₂ a,    v ← g₀ v + h g₁ a.
class FreeSeries {
 public:
  FreeSeries(double highest_frequency, const Damping& damping, double step);

  /// The longest step for which the series stay short and keep their digits.
  static double longest_step(double highest_frequency, const Damping& damping);

  double step() const { return step_; }
  std::size_t terms() const { return integrals_[0].size(); }

  void advance(const SecondOrderOperator& hamiltonian, View x, std::vector<double>& scratch,
               KrylovReport& report) const;

 private:
  double highest_;  // λ
  double step_;
  std::array<std::vector<double>, 3> integrals_;  // In Tₖ(1 - 2λ/highest).
};

}  // namespace sympex::detail::forcing
