#pragma once

#include <cstddef>
#include <vector>

#include "sympex/krylov/view.hpp"

namespace sympex {

/// One entry of a matrix, with indices from 0.
struct Triplet {
  int row;
  int column;
  double value;
};

/// A real matrix in compressed rows. Row i holds the entries row_start[i] to row_start[i + 1] - 1,
/// with ascending column indices. sympex/krylov/eigen.hpp converts from and to Eigen.
struct SparseMatrix {
  std::size_t rows = 0;
  std::size_t columns = 0;
  std::vector<int> row_start{0};
  std::vector<int> column_index;
  std::vector<double> values;

  /// Sums duplicates and drops zeros. Throws InputError for an index outside the matrix.
  static SparseMatrix from_triplets(std::size_t rows, std::size_t columns,
                                    const std::vector<Triplet>& entries);
  /// From rows × columns values, row after row. Throws InputError for another count.
  static SparseMatrix from_dense(std::size_t rows, std::size_t columns, ConstView values);
  static SparseMatrix from_diagonal(ConstView diagonal);
  static SparseMatrix identity(std::size_t size);

  /// The entry, or 0 where none is stored.
  double operator()(std::size_t row, std::size_t column) const;

  /// y = Ax. The vectors must not overlap. Throws InputError for a wrong size.
  void multiply(ConstView x, View y) const;

  /// Calls visit(row, column, value) for each stored entry, row after row.
  template <class Visitor>
  void for_each(Visitor&& visit) const {
    for (std::size_t row = 0; row < rows; ++row) {
      for (int k = row_start[row]; k < row_start[row + 1]; ++k) {
        visit(row, static_cast<std::size_t>(column_index[k]), values[k]);
      }
    }
  }
};

SparseMatrix transpose(const SparseMatrix& a);

/// A + factor·B. Throws InputError if the shapes differ.
SparseMatrix add(const SparseMatrix& a, const SparseMatrix& b, double factor = 1);

}  // namespace sympex
