#pragma once

#include <memory>
#include <mutex>
#include <vector>

#include "sympex/krylov/operator.hpp"

namespace sympex::detail {

/// Factors of a tridiagonal matrix with these row sums. Null unless it is positive definite.
SolverPtr factorize_tridiagonal(const SparseMatrix& matrix, ConstView row_sums);

bool is_tridiagonal(const SparseMatrix& matrix);

/// CHOLMOD's ordering and analysis of a symmetric pattern, which all shifts share.
class CholeskyAnalysis {
 public:
  explicit CholeskyAnalysis(const SparseMatrix& pattern);

  SolveCost cost() const { return cost_; }

  /// The matrix has the analysed pattern, or part of it. Null unless it is positive definite.
  SolverPtr factorize(const SparseMatrix& matrix) const;

  /// The work of making an analysis, which is worth knowing beforehand.
  static double own_cost(const SparseMatrix& pattern);

 private:
  class Factor;
  std::shared_ptr<Factor> symbolic_;
  SolveCost cost_;
};

/// The share of rows whose diagonal entry would make a good pivot.
double share_of_strong_diagonal(const SparseMatrix& matrix);

/// UMFPACK's LU factors of a square matrix A.
class LuFactors : public Solver {
 public:
  /// Throws NumericalError if a pivot is zero.
  explicit LuFactors(const SparseMatrix& matrix);

  void solve(Span<const View> vectors, double accuracy) const override;

  /// x ← A⁻ᵀx.
  void solve_transposed(View x) const;

 private:
  void solve_system(int system, View x) const;

  std::shared_ptr<void> numeric_;
  mutable std::mutex mutex_;  // guards the workspace
  mutable std::vector<double> right_side_, real_workspace_;
  mutable std::vector<long> index_workspace_;
};

/// Throws NumericalError if the symmetric matrix behind the solver is singular to working
/// precision.
void require_regular_symmetric(const Solver& solver, const SparseMatrix& matrix);

/// Null unless the symmetric matrix is positive definite.
SolverPtr factorize_definite(const SparseMatrix& matrix);

}  // namespace sympex::detail
