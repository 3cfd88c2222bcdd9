#pragma once

#include <Eigen/SparseCore>

#include "sympex/krylov/sparse_matrix.hpp"

// Inline on purpose: Eigen's objects are made and freed by the caller's code alone, so the caller
// may compile with any -march.
namespace sympex {

/// Copies any sparse Eigen matrix or expression.
template <class Derived>
SparseMatrix from_eigen(const Eigen::SparseMatrixBase<Derived>& matrix) {
  // Changing the storage order sorts the indices, which Eigen does not otherwise promise.
  const Eigen::SparseMatrix<double, Eigen::ColMajor> by_column = matrix;
  const Eigen::SparseMatrix<double, Eigen::RowMajor> by_row = by_column;
  SparseMatrix copy;
  copy.rows = static_cast<std::size_t>(by_row.rows());
  copy.columns = static_cast<std::size_t>(by_row.cols());
  copy.row_start.assign(by_row.outerIndexPtr(), by_row.outerIndexPtr() + by_row.rows() + 1);
  copy.column_index.assign(by_row.innerIndexPtr(), by_row.innerIndexPtr() + by_row.nonZeros());
  copy.values.assign(by_row.valuePtr(), by_row.valuePtr() + by_row.nonZeros());
  return copy;
}

/// Copies the non-zero entries of any dense Eigen matrix or expression.
template <class Derived>
SparseMatrix from_eigen(const Eigen::MatrixBase<Derived>& matrix) {
  const Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor> by_row = matrix;
  return SparseMatrix::from_dense(static_cast<std::size_t>(by_row.rows()),
                                  static_cast<std::size_t>(by_row.cols()),
                                  {by_row.data(), static_cast<std::size_t>(by_row.size())});
}

/// A view of the matrix for Eigen's expressions, valid while the matrix lives.
inline Eigen::Map<const Eigen::SparseMatrix<double, Eigen::RowMajor>> as_eigen(
    const SparseMatrix& matrix) {
  return {static_cast<Eigen::Index>(matrix.rows),
          static_cast<Eigen::Index>(matrix.columns),
          static_cast<Eigen::Index>(matrix.values.size()),
          matrix.row_start.data(),
          matrix.column_index.data(),
          matrix.values.data()};
}

}  // namespace sympex
