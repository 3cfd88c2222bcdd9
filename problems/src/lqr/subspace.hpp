#pragma once

#include <vector>

#include "lqr/dense.hpp"

namespace sympex::lqr {

/// Long columns V with VᵀMV = I, which grow block by block.
class Subspace {
 public:
  /// M is symmetric positive definite, and must outlive this.
  explicit Subspace(const SparseMatrix& metric);

  Index size() const { return static_cast<Index>(columns_.size()); }

  /// Adds columns until the span holds the block, and returns the block's coordinates.
  Matrix absorb(Matrix block);

  /// VᵀX.
  Matrix inner_products(const Matrix& x) const;

  /// VC, where missing rows of C are zero.
  Matrix lift(const Matrix& coordinates) const;

  Matrix columns(Index first, Index count) const;

 private:
  Matrix orthonormalize(Matrix& block, double dependent) const;
  void combine(const Matrix& coordinates, bool keeps, Matrix& result) const;

  const SparseMatrix& metric_;
  bool is_euclidean_;
  std::vector<std::vector<double>> storage_;
  std::vector<const double*> columns_;
};

}  // namespace sympex::lqr
