#pragma once

#include "projected/projection.hpp"

namespace sympex::detail {

/// Advances the projected solution of a symmetric band T by one Chebyshev series in T. That takes
/// one product for every two radians, where Taylor series take twenty.
class ChebyshevLeap {
 public:
  ChebyshevLeap(const ProjectedMatrix& matrix, Index size, double t);

  /// Σₖ sᵏφₖ(s·t·Hₘ)terms[k], for an s from about a radian up to longest().
  Coordinates operator()(const std::array<Coordinates, term_count>& terms, double s) const;

  /// Where T has negative eigenvalues, the polynomials must not grow too far on them.
  double longest() const { return longest_; }

  /// The largest s for which terms that are zero from row `used` on leave the last columns of T
  /// untouched. Until then the projection is exact to rounding.
  double clear_span(Index used) const;

 private:
  /// Adds a function of T times `start` to each column of the sum. The functions are given as the
  /// cosine is by Jₙ; the velocity also gets the derivative of `slope`, less its value at T = 0.
  void add_series(const Eigen::VectorXd& start, const Eigen::ArrayXd& position,
                  const Eigen::ArrayXd& velocity, const Eigen::ArrayXd& slope,
                  Coordinates& sum) const;

  Index size_;
  Index width_;
  Eigen::MatrixXd band_;  // after width_ rows of zeros
  double t_;
  double top_;  // at or just above the largest eigenvalue
  double longest_ = 1;
};

}  // namespace sympex::detail
