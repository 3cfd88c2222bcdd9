#pragma once

#include <optional>

#include "lqr/sparse_lu.hpp"

namespace sympex::lqr {

/// The sparse A and E of Ex' = Ax, and the inner product xᵀMy in which they are projected.
///
/// M is E where that is positive definite and suits A. A model that loses energy then has only
/// stable projections, and nothing is solved with E. Otherwise M is the diagonal that balances A.
/// A state v of the basis stands for the costate Wᵀv, where W = ME⁻¹.
class Pencil {
 public:
  /// Throws InputError if E is singular.
  Pencil(SparseMatrix a, const std::optional<SparseMatrix>& e);

  /// The factors of A - σE. Throws NumericalError if the pole σ is an eigenvalue.
  SparseLu factorize(double pole) const;

  const SparseMatrix& metric() const { return metric_; }
  Matrix solve_metric(const Matrix& x) const { return SparseLu(metric_).solve(x); }
  Matrix times_metric(Matrix x) const;
  Matrix times_e(Matrix x) const;

  /// WX, WAX and its adjoint AᵀWᵀX.
  Matrix weighted(Matrix x) const;
  Matrix image(const Matrix& x) const { return weighted(times(a_, x)); }
  Matrix adjoint_image(const Matrix& x) const { return transposed_times(a_, to_costate(x)); }

  /// WᵀX and its inverse.
  Matrix to_costate(Matrix x) const;
  Matrix from_costate(Matrix p) const;

  /// Estimates of the largest modulus of an eigenvalue, and of the largest real part. The second
  /// is 0 only if it is certain that no mode grows.
  double fastest_rate() const { return fastest_rate_; }
  double growth_rate() const { return growth_rate_; }

 private:
  SparseMatrix a_;
  SparseMatrix e_;
  SparseMatrix metric_;
  bool has_e_;
  std::optional<SparseLu> e_factors_;  // Only if M is not E.
  double fastest_rate_ = 0;
  double growth_rate_ = 0;
};

}  // namespace sympex::lqr
