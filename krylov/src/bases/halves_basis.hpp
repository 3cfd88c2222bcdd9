#pragma once

#include <vector>

#include "bases/orthogonal_basis.hpp"

namespace sympex::detail {

/// An orthogonal Krylov basis that, once it is long enough, can be widened to S = diag(V, V). The
/// orthonormal V spans both halves of each Krylov vector, in the units that balance H.
///
/// S is orthogonal, so it cannot break down and needs no energy in the start vector. It is also
/// J-orthogonal, so its projection is Hamiltonian. Its columns come in the order [v; 0], [0; v].
class HalvesBasis final : public OrthogonalBasis {
 public:
  explicit HalvesBasis(CountedOperator& hamiltonian);

  void start(const Terms& terms, const Recipe& recipe) override;
  void combine(const Coordinates& c, View y) override;

  /// Builds S, and projects H on it. Null if that matrix would be too large to be of use.
  const Projection* widen();

  /// The coordinates in S of a vector of the Krylov basis.
  Coordinates widened(const Coordinates& c) const { return krylov_vectors_.leftCols(c.rows()) * c; }

  /// Until the next start, combine() takes coordinates in S.
  void use_wide_basis() { is_wide_ = true; }
  bool is_wide() const { return is_wide_; }

 private:
  /// Adds to V what it lacks of one half of a vector, and returns that half's coordinates.
  Eigen::VectorXd absorb(ConstView half, ConstView inverse_units);

  /// -SᵀJHS.
  Eigen::MatrixXd project_energy();
  Eigen::MatrixXd products_with_halves(std::size_t count, kernels::Arrays vectors);

  CountedOperator& hamiltonian_;
  std::vector<double> units_;  // A state over its balanced form. Reciprocal halves keep J.
  Columns halves_;             // V
  std::size_t half_count_ = 0;
  Eigen::MatrixXd krylov_vectors_;  // Their coordinates in S.
  double length_ = 1;               // Of a column of S, over that in the operator's own norm.
  Columns work_;
  Projection wide_;
  bool is_wide_ = false;
};

}  // namespace sympex::detail
