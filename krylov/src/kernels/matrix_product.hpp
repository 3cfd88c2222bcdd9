#pragma once

#include <vector>

#include "sympex/krylov/sparse_matrix.hpp"

namespace sympex::kernels {

/// A square sparse matrix A, arranged for fast and accurate products.
///
/// Rows that nearly sum to zero are evaluated as sᵢxᵢ + Σⱼ aᵢⱼ(xⱼ - xᵢ), with sᵢ the row's sum: on
/// a smooth vector the plain sum would cancel down to its rounding errors. Runs of rows that
/// repeat one stencil are stored once, and vectorise.
class MatrixProduct {
 public:
  /// `row_sums`, if given, are used instead of those of the stored entries.
  explicit MatrixProduct(SparseMatrix matrix, std::vector<double> row_sums = {});

  /// y = Ax. The vectors do not overlap.
  void apply(ConstView x, View y) const;

  const SparseMatrix& matrix() const { return matrix_; }
  const std::vector<double>& row_sums() const { return row_sums_; }

  /// The work of apply(), in rough nanoseconds.
  double cost() const { return cost_; }

  /// Rows [begin, end), all evaluated in one way.
  struct Run {
    std::size_t begin;
    std::size_t end;
    bool is_stencil;
    bool by_differences;
  };

 private:
  bool repeats_previous(std::size_t row) const;
  void add_run(Run run);

  SparseMatrix matrix_;
  std::vector<double> row_sums_;
  std::vector<Run> runs_;
  double cost_ = 0;
};

}  // namespace sympex::kernels
