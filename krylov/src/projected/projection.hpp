#pragma once

#include <Eigen/Core>
#include <array>
#include <limits>

#include "kernels/epsilon.hpp"
#include "projected/projected_matrix.hpp"

namespace sympex::detail {

constexpr double infinity = std::numeric_limits<double>::infinity();

/// φ₀ = exp to φ₄.
constexpr std::size_t term_count = 5;

/// A vector in a basis. For a basis of pairs (w, Hw) it has a row for each pair and two columns:
/// the "position" a, which multiplies Hw, and the "velocity" b, which multiplies w.
/// For an orthogonal basis it has one column.
using Coordinates = Eigen::MatrixXd;

/// The same vector in a basis of another size.
inline Coordinates resized(const Coordinates& c, Index rows) {
  Coordinates result = Coordinates::Zero(rows, c.cols());
  const Index common = std::min(rows, c.rows());
  result.topRows(common) = c.topRows(common);
  return result;
}

/// The number of rows, at least 1, after which the coordinates of pairs are far below rounding.
Index rows_in_use(const Coordinates& c);

/// The two measures of a vector: its energy norm, or 0 where there is none, and a weighted 2-norm
/// that also sees rigid-body displacement. Neither depends on the units.
using Norms = Eigen::Array2d;

/// H and the start vectors, seen from a basis.
struct Projection {
  /// For pairs, the T of the projected matrix [0 I; -T 0]; else the projected matrix itself.
  /// Rows below the square part couple to vectors that only look ahead: they give the residual.
  ProjectedMatrix matrix;
  bool in_pairs = true;

  /// The pairs are ([0; Mz], [z; 0]) with M-orthonormal z, so `gram` is not needed.
  bool is_split = false;

  /// The energy has one sign on the span of the w, so T is symmetric.
  bool is_symmetric = true;

  /// The coordinates of each term's vector; empty where there is none.
  std::array<Coordinates, term_count> start;

  /// Weighted inner products of the basis's columns, in the order in which Coordinates stores them.
  /// Empty if the basis is orthonormal or split: the first column of Coordinates gives that norm.
  Eigen::MatrixXd gram;

  /// For an orthogonal basis, the energy's quadratic form if it is definite there.
  Eigen::MatrixXd energy;

  /// The relative error that building the basis has left in the projected matrix.
  double defect = epsilon;

  /// The same for single pairs, which matters only as far as a vector has weight on them.
  Eigen::VectorXd pair_defects;

  Index size() const { return matrix.cols(); }
  Index width() const { return in_pairs ? 2 : 1; }

  Norms norms(const Coordinates& c) const;

  /// The weighted norm as it would be if the columns did not cancel one another.
  double norm_without_cancellation(const Coordinates& c) const;

  /// Both kinds of defect, as they affect this vector.
  double defect_for(const Coordinates& c) const;

  /// A bound on the moduli of the eigenvalues of the first `size` rows and columns.
  double frequency_bound(Index size) const;

  /// False if no eigenvalue has a real part above `rate`; true if that is not known.
  bool may_grow(double rate) const;

  /// The first `size` rows and columns as one matrix, acting on Coordinates laid end to end.
  Eigen::MatrixXd first_order(Index size) const;
};

}  // namespace sympex::detail
