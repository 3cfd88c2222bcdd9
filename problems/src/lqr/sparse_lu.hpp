#pragma once

#include <vector>

#include "lqr/dense.hpp"

namespace sympex::lqr {

/// UMFPACK's factors PRAQ = LU of a sparse matrix, with solves that serve several vectors in one
/// pass over them. UMFPACK's own take one at a time, and are bound by the speed of memory.
class SparseLu {
 public:
  /// Throws InputError if the factors do not fit in memory.
  explicit SparseLu(const SparseMatrix& a);

  /// The smallest pivot over the largest; 0 for a singular matrix, with which nothing may be
  /// solved.
  double pivot_ratio() const { return pivot_ratio_; }

  /// Whether all pivots are positive and on the diagonal: a symmetric matrix is then definite.
  bool has_positive_pivots() const;

  /// A⁻¹B, or A⁻ᵀB.
  Matrix solve(Matrix b, bool transposed = false) const;

 private:
  SparseMatrix lower_;  // L and Uᵀ: each row ends with its diagonal entry.
  SparseMatrix upper_;
  std::vector<long> row_order_;
  std::vector<long> column_order_;
  Vector row_scale_;
  double pivot_ratio_ = 0;
};

}  // namespace sympex::lqr
