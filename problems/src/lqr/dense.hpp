#pragma once

#include <Eigen/Core>
#include <complex>
#include <vector>

#include "sympex/krylov/sparse_matrix.hpp"

// Eigen's matrices, with LAPACK's decompositions: those are tuned for the machine that runs them.
namespace sympex::lqr {

using Eigen::Index;
using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;

/// The most states for which dense matrices are formed.
inline constexpr std::size_t max_dense_states = 5000;

inline Eigen::Map<const Vector> as_vector(ConstView x) {
  return {x.data(), static_cast<Index>(x.size())};
}

inline Eigen::Map<Vector> as_output(View x) {
  return {x.data(), static_cast<Index>(x.size())};
}

Matrix to_dense(const SparseMatrix& a);
SparseMatrix to_sparse(const Matrix& a);

/// The largest sum of magnitudes in a column; infinity if an entry is not finite.
double norm1(const Matrix& a);

/// AB, without its negligible entries: functions of banded matrices decay into subnormal numbers,
/// on which arithmetic crawls.
Matrix times(const Matrix& a, const Matrix& b);

/// AX and AᵀX.
Matrix times(const SparseMatrix& a, const Matrix& x);
Matrix transposed_times(const SparseMatrix& a, const Matrix& x);

/// The matrix with rows and columns of zeros added, up to this size.
Matrix padded(const Matrix& a, Index rows, Index columns);

/// Values between -1 and 1, the same in every run.
Vector noise(Index size, unsigned seed);

Matrix symmetric_part(const Matrix& a);

/// A + shift·I.
Matrix shifted(Matrix a, double shift);

/// diag(left) A diag(right).
Matrix scaled(const Vector& left, const Matrix& a, const Vector& right);

/// Takes from x its part Vc along orthonormal columns V, to rounding, and returns c.
Vector orthogonalize(const Eigen::Ref<const Matrix>& columns, Vector& x);

/// Whether Cholesky's method succeeds on a symmetric matrix.
bool is_positive_definite(Matrix a);

/// The LU factors of a square matrix.
class Lu {
 public:
  explicit Lu(Matrix a);

  /// An estimate of 1/(‖A‖‖A⁻¹‖); 0 for a singular matrix, with which nothing may be solved.
  double reciprocal_condition() const;
  double log_abs_determinant() const { return factors_.diagonal().array().abs().log().sum(); }

  Matrix solve(Matrix b, bool transposed = false) const;
  Matrix inverse() &&;

 private:
  Matrix factors_;
  std::vector<int> pivots_;
  double norm_;
};

/// The X that minimises ‖AX - B‖. Empty if the columns of A are dependent.
Matrix least_squares(Matrix a, Matrix b);

/// A = UTUᵀ with U orthogonal and T quasi-triangular. Throws NumericalError if QR fails.
struct Schur {
  explicit Schur(Matrix a);

  /// The X with AᵀX + XA = C.
  Matrix solve_lyapunov(const Matrix& c) const;

  Matrix t;  ///< Its diagonal holds the real parts of the eigenvalues.
  Matrix u;
};

/// The eigenvalues of A, with their left and right eigenvectors as columns. A conjugate pair is
/// adjacent, and has a real and an imaginary part there. Throws NumericalError if QR fails.
struct Eigensystem {
  explicit Eigensystem(Matrix a);

  std::vector<std::complex<double>> values;
  Matrix left;
  Matrix right;
};

/// Powers of two d for which diag(d)⁻¹ A diag(d) has rows and columns of similar norms.
Vector balancing_scales(Matrix a);

}  // namespace sympex::lqr
