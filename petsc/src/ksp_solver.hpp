#pragma once

#include <petscksp.h>

#include <functional>
#include <optional>
#include <string>

#include "matrix.hpp"
#include "sympex/krylov/operator.hpp"

namespace sympex::petsc {

/// Which matrix a solver is for.
struct SolverRole {
  enum Form { general, symmetric, definite };

  std::string name;  ///< For messages.
  std::string options_prefix;
  Form form;
};

/// Solves through a KSP: by MUMPS, unless PETSc's options choose otherwise.
class KspSolver : public Solver {
 public:
  /// Reads the options, and throws InputError if they are wrong. Computes nothing yet.
  KspSolver(Mat matrix, SolverRole role);

  /// Factors the matrix, or builds the preconditioner. Throws NumericalError if that fails, or
  /// shows that a matrix is not as definite as its role says.
  void set_up();

  void solve(Span<const View> vectors, double accuracy) const override;
  bool is_direct() const override { return is_direct_; }

  /// Throws NumericalError if the matrix A is singular to working precision. The test is on
  /// diag(left) A diag(right), whose norm should be about 1.
  void require_regular(ConstView left, ConstView right) const;

 private:
  bool has_option(const char* name) const;
  std::string option(const char* name) const;
  void create();
  void choose_method();
  bool fits_with(PetscInt spare_percent);
  void check_convergence() const;

  SolverRole role_;
  Handle<Mat> matrix_;
  Communicator ranks_;
  Handle<KSP> ksp_;
  PC preconditioner_ = nullptr;
  bool uses_mumps_ = false;
  bool is_direct_ = false;
  double loosest_ = 1e-4;
  Handle<Vec> solution_, right_side_;
};

/// Predicts the work of the solvers for `matrix` and its shifts.
class SolveCostEstimate {
 public:
  /// Throws InputError if the options for this role are wrong. The matrix must outlive this.
  SolveCostEstimate(const Matrix& matrix, const SolverRole& role);

  /// As Operator::solve_cost(). shifted() gives a matrix with the pattern that will be factored.
  SolveCost within(double budget, const std::function<Handle<Mat>()>& shifted) const;

 private:
  SolveCost analyze(Mat pattern) const;

  const Matrix& matrix_;
  bool is_symmetric_;
  bool is_direct_;
  mutable std::optional<SolveCost> analyzed_;
};

}  // namespace sympex::petsc
