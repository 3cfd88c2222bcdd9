#pragma once

#include <functional>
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

  /// The same, calling finish(begin, end) on each block of y while it is still in cache.
  /// Returns the sum of what those calls return.
  double apply_then(ConstView x, View y,
                    const std::function<double(std::size_t, std::size_t)>& finish) const;

  const SparseMatrix& matrix() const { return matrix_; }
  const std::vector<double>& row_sums() const { return row_sums_; }

  /// The work of apply(), in rough nanoseconds.
  double cost() const { return cost_; }

  /// An entry of a stencil beside the diagonal.
  struct Arm {
    std::ptrdiff_t offset;
    double weight;
  };

  /// Rows [begin, end), all evaluated in one way.
  struct Run {
    std::size_t begin;
    std::size_t end;
    bool by_differences;
    bool is_stencil = false;
    double own = 0;  ///< A stencil's factor on xᵢ.
    std::size_t first_arm = 0;
    std::size_t arm_count = 0;
  };

 private:
  bool repeats_previous(std::size_t row) const;
  void add_run(Run run);
  void add_stencil(Run run);

  SparseMatrix matrix_;
  std::vector<double> row_sums_;
  std::vector<Run> runs_;
  std::vector<Arm> arms_;
  std::size_t line_end_ = 0;  // of the last long run
  double cost_ = 0;
};

}  // namespace sympex::kernels
