#pragma once

#include <optional>

#include "lqr/dense.hpp"

namespace sympex::lqr {

/// A generous count for one entry of a sparse matrix, through its assembly and its operator.
inline constexpr double bytes_per_entry = 100;

bool is_diagonal(const SparseMatrix& matrix);

/// Solves with a square matrix: by division if it is diagonal, and else by dense factors.
class Inverse {
 public:
  /// Throws InputError if the matrix is singular, or too large for dense factors.
  explicit Inverse(const SparseMatrix& matrix);

  SparseMatrix times(SparseMatrix b) const;
  void apply_transposed(View x) const;

 private:
  Vector row_scale_;  // The largest entry of each row, so that units do not matter.
  std::optional<Lu> factors_;
};

}  // namespace sympex::lqr
