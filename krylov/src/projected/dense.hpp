#pragma once

#include <Eigen/Core>

/// Decompositions and functions of the small dense matrices, mostly through LAPACK.
namespace sympex::detail {

/// Overwrites a symmetric matrix with its lower Cholesky factor. False unless it is definite.
bool factor_cholesky(Eigen::MatrixXd& matrix);

struct Modes {
  Eigen::VectorXd values;  ///< Ascending.
  Eigen::MatrixXd vectors;
};

/// The eigenpairs of a symmetric T. If T + offset·I is positive definite, the square roots of the
/// eigenvalues err by rounding in the largest root, far less than the eigenvalues would allow.
Modes symmetric_modes(const Eigen::MatrixXd& matrix, double offset);

/// exp(A), after balancing. Not finite if it overflows.
Eigen::MatrixXd exponential(Eigen::MatrixXd matrix);

/// sign(A)x, counting eigenvalues on the imaginary axis as `undecided`, +1 or -1.
/// Not finite if the two halves of the spectrum cannot be told apart.
Eigen::VectorXd sign_times(Eigen::MatrixXd matrix, const Eigen::VectorXd& x, int undecided);

}  // namespace sympex::detail
