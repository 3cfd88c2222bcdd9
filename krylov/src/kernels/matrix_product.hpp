#pragma once

#include <vector>

#include "kernels/row_update.hpp"
#include "kernels/stencil_layout.hpp"

namespace sympex::kernels {

/// A square sparse matrix A, arranged for fast and accurate products.
///
/// Rows that nearly sum to zero are evaluated as sᵢxᵢ + Σⱼ aᵢⱼ(xⱼ - xᵢ), with sᵢ the row's sum: on
/// a smooth vector the plain sum would cancel down to its rounding errors.
class MatrixProduct {
 public:
  /// `row_sums`, if given, are used instead of those of the stored entries.
  explicit MatrixProduct(SparseMatrix matrix, std::vector<double> row_sums = {});

  /// y = Ax. The vectors do not overlap.
  void apply(ConstView x, View y) const;

  /// The update with v = Ax, in the same sweep. Returns its inner product.
  double apply(ConstView x, const RowUpdate& update, View y) const;

  const SparseMatrix& matrix() const { return matrix_; }
  const std::vector<double>& row_sums() const { return layout_.row_sums; }

  /// The work of apply(), in rough nanoseconds.
  double cost() const { return cost_; }

 private:
  double sweep(ConstView x, const RowUpdate* update, View y) const;

  SparseMatrix matrix_;
  StencilLayout layout_;
  double cost_ = 0;
};

}  // namespace sympex::kernels
