#pragma once

#include <Eigen/Core>
#include <vector>

namespace sympex::detail {

using Eigen::Index;

/// A square matrix, and perhaps some rows below it. It is dense, or else a symmetric band, which
/// may be many thousands of columns long. A `size` means its first that many rows and columns.
class ProjectedMatrix {
 public:
  void assign(const Eigen::Ref<const Eigen::MatrixXd>& dense);

  /// diagonals(j, d) is the entry in row j + d and column j.
  void assign_band(const Eigen::Ref<const Eigen::MatrixXd>& diagonals, Index rows);

  Index rows() const { return rows_; }
  Index cols() const { return is_band_ ? entries_.rows() : entries_.cols(); }
  bool is_band() const { return is_band_; }

  /// The diagonals of a band, as they were given.
  const Eigen::MatrixXd& band() const { return entries_; }

  Eigen::MatrixXd dense(Index size) const;

  struct Diagonal {
    Index row;  ///< Of its first entry.
    Index column;
    Eigen::VectorXd values;
  };

  /// Those that are not zero.
  std::vector<Diagonal> diagonals(Index size) const;

  /// The product with as many rows and columns as x has entries.
  Eigen::VectorXd times(const Eigen::Ref<const Eigen::VectorXd>& x) const;

  /// The product of the rows below the square with x.
  Eigen::VectorXd below_times(const Eigen::Ref<const Eigen::VectorXd>& x) const;

  /// The largest sum of magnitudes in a column.
  double norm(Index size) const;

  /// Whether sign·A + shift·I is positive definite up to rounding, for a symmetric A.
  bool is_definite(Index size, double sign, double shift) const;

 private:
  Eigen::MatrixXd entries_;
  Index rows_ = 0;
  bool is_band_ = false;
};

}  // namespace sympex::detail
