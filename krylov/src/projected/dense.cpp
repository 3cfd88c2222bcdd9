#include "projected/dense.hpp"

#include <limits>
#include <unsupported/Eigen/MatrixFunctions>
#include <vector>

#include <lapack.h>

#include "sympex/krylov/errors.hpp"

namespace sympex::detail {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

int order_of(const MatrixXd& matrix) {
  return static_cast<int>(matrix.rows());
}

/// Overwrites A with D⁻¹AD, whose rows and columns have like norms, and returns D.
VectorXd balance(MatrixXd& matrix) {
  const int n = order_of(matrix);
  VectorXd scale(n);
  int low = 0, high = 0, info = 0;
  LAPACK_dgebal("S", &n, matrix.data(), &n, &low, &high, scale.data(), &info);
  return scale;
}

}  // namespace

bool factor_cholesky(MatrixXd& matrix) {
  const int n = order_of(matrix);
  int info = 0;
  LAPACK_dpotrf("L", &n, matrix.data(), &n, &info);
  matrix.triangularView<Eigen::StrictlyUpper>().setZero();
  return info == 0;
}

Modes symmetric_modes(const MatrixXd& matrix, double offset) {
  if (!matrix.allFinite()) throw NumericalError("the projected matrix has overflowed");
  const int n = order_of(matrix);
  const int work_size = 5 * n * n + 80 * n;
  const int index_size = 8 * n;
  VectorXd work(work_size);
  std::vector<int> indices(index_size);
  int info = 0;

  Modes modes{VectorXd(n), matrix};
  modes.vectors.diagonal().array() += offset;
  if (factor_cholesky(modes.vectors)) {
    MatrixXd right(n, n);
    LAPACK_dgesdd("O", &n, &n, modes.vectors.data(), &n, modes.values.data(), nullptr, &n,
                  right.data(), &n, work.data(), &work_size, indices.data(), &info);
    modes.values = (modes.values.reverse().array().square() - offset).eval();
    modes.vectors.rowwise().reverseInPlace();
  } else {
    modes.vectors = matrix;
    LAPACK_dsyevd("V", "L", &n, modes.vectors.data(), &n, modes.values.data(), work.data(),
                  &work_size, indices.data(), &index_size, &info);
  }
  if (info != 0) throw NumericalError("the projected eigenvalue problem did not converge");
  return modes;
}

MatrixXd exponential(MatrixXd matrix) {
  if (!matrix.allFinite()) return matrix;
  const VectorXd scale = balance(matrix);
  const MatrixXd balanced = matrix.exp();
  return scale.asDiagonal() * balanced * scale.cwiseInverse().asDiagonal();
}

VectorXd sign_times(MatrixXd matrix, const VectorXd& x, int undecided) {
  const int n = order_of(matrix);
  VectorXd failed = VectorXd::Constant(n, not_a_number);
  if (!matrix.allFinite()) return failed;
  const VectorXd scale = balance(matrix);
  const double on_axis = 1e3 * std::numeric_limits<double>::epsilon() * matrix.norm();

  // The Schur form [L C; 0 R], with the left half of the spectrum in L.
  const int work_size = 40 * n;
  VectorXd work(work_size), real(n), imaginary(n);
  MatrixXd schur_vectors(n, n);
  int left = 0, info = 0;
  LAPACK_dgees("V", "N", nullptr, &n, matrix.data(), &n, &left, real.data(), imaginary.data(),
               schur_vectors.data(), &n, work.data(), &work_size, nullptr, &info);
  if (info != 0) return failed;
  std::vector<int> is_left(n);
  for (int i = 0; i < n; ++i) {
    const bool is_on_axis = std::abs(real[i]) <= on_axis + 1e-10 * std::abs(imaginary[i]);
    is_left[i] = static_cast<int>(is_on_axis ? undecided < 0 : real[i] < 0);
  }
  const int one = 1;
  int index_work = 0;
  LAPACK_dtrsen("N", "V", is_left.data(), &n, matrix.data(), &n, schur_vectors.data(), &n,
                real.data(), imaginary.data(), &left, nullptr, nullptr, work.data(), &work_size,
                &index_work, &one, &info);
  if (info != 0) return failed;

  // Its sign is [-I Z; 0 I], where LZ - ZR = -2C.
  const int right = n - left;
  VectorXd y = schur_vectors.transpose() * x.cwiseQuotient(scale);
  y.head(left) *= -1;
  if (left > 0 && right > 0) {
    const int minus = -1;
    double shrunk = 1;
    LAPACK_dtrsyl("N", "N", &minus, &left, &right, matrix.data(), &n, &matrix(left, left), &n,
                  &matrix(0, left), &n, &shrunk, &info);
    y.head(left) -= (2 / shrunk) * (matrix.topRightCorner(left, right) * y.tail(right));
  }
  return scale.cwiseProduct(schur_vectors * y);
}

}  // namespace sympex::detail
