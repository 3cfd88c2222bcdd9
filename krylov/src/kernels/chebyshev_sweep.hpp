#pragma once

#include <array>

#include "kernels/link_rows.hpp"

namespace sympex::kernels {

/// output = keep·output + Σₖ coefficients[k]·Tₖ(I - A)x, with Tₖ the Chebyshev polynomials.
struct SeriesSum {
  View output;
  ConstView coefficients;
  double keep = 1;
};

/// Sums two series of one vector by the recurrence Tₖ₊₁ = 2(I - A)Tₖ - Tₖ₋₁.
///
/// With no inner product to wait for, a stretch of rows goes through many degrees while it is in
/// the cache, each degree lagging behind the last by the stencil's reach. Threads take a stretch
/// each and leave wedges between them, which they fill in afterwards. Every row sees the same
/// arithmetic however the work is cut.
class ChebyshevSweep {
 public:
  explicit ChebyshevSweep(LinkStencil stencil);

  /// The series have the same length, of at least 2. x may be one of the outputs.
  /// Returns the last polynomial.
  ConstView add_series(ConstView x, const std::array<SeriesSum, 2>& sums);

 private:
  struct Degree;
  struct SummedDegree;

  void sweep(std::size_t degree, std::size_t begin, std::size_t end);
  void sweep_stretch(std::size_t first_degree, std::size_t degrees, std::size_t begin,
                     std::size_t end);
  void sweep_wedge(std::size_t first_degree, std::size_t degrees, std::size_t tip);
  std::size_t degrees_at_once(std::size_t stretch) const;

  LinkStencil stencil_;
  LinkSweep<Degree> raise_;
  LinkSweep<SummedDegree> raise_and_sum_;
  std::array<PaddedVector, 2> polynomials_;  // of even and of odd degree
  ConstView x_;
  std::array<SeriesSum, 2> sums_;
};

}  // namespace sympex::kernels
