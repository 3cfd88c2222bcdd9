#pragma once

#include <optional>

#include "bases/counted_operator.hpp"
#include "kernels/chebyshev_sweep.hpp"

namespace sympex::detail {

/// Sums series in the Chebyshev polynomials of an operator whose frequencies are at most ω.
///
/// For a second-order operator they are Tₖ(I - 2M⁻¹K/ω²), on half a state. For any other they are
/// iⁿTₙ(H/iω), on a whole one. Neither needs an inner product, so ranks exchange only neighbours.
class ChebyshevRecurrence {
 public:
  using Sums = std::array<kernels::SeriesSum, 2>;

  ChebyshevRecurrence(CountedOperator& hamiltonian, double frequency);

  /// The work of one degree, and of this class's constructor, in the units of SolveCost.
  static std::pair<double, double> costs(CountedOperator& hamiltonian);

  /// ω, as it is after the rounding of the recurrence's own factor.
  long double frequency() const;

  /// As ChebyshevSweep's. A whole state has one sum, and leaves the second empty.
  void add_series(ConstView x, const Sums& sums);

  /// The last polynomial of the last series. It is no larger than x if ω is right and nothing
  /// grows.
  ConstView last_polynomial() const { return last_; }

 private:
  /// older ← the polynomial after `newer`.
  void raise(bool is_first, ConstView newer, View older);

  CountedOperator& hamiltonian_;
  double scale_;
  std::optional<kernels::ChebyshevSweep> sweep_;
  std::array<std::vector<double>, 2> polynomials_;
  std::vector<double> image_;
  ConstView last_;
};

}  // namespace sympex::detail
