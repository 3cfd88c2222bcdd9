#include "lqr/dense.hpp"

#include <algorithm>
#include <cmath>
#include <random>

#include <lapack.h>

#include "sympex/krylov/errors.hpp"
#include "sympex/krylov/interruption.hpp"

namespace sympex::lqr {
namespace {

/// A matrix's sizes as LAPACK takes them, and a workspace for the blocked form of any routine here.
struct Call {
  explicit Call(const Matrix& a) : m(static_cast<int>(a.rows())), n(static_cast<int>(a.cols())) {}

  int m;
  int n;
  int info = 0;
  int work_size = 200 * m + 10'000;
  Vector work{work_size};
};

[[noreturn]] void fail_for_eigenvalues() {
  throw NumericalError("the eigenvalues of the control model could not be found");
}

Matrix without_negligible(Matrix a) {
  const double negligible = 1e-140 * std::min(1.0, norm1(a));
  a = (a.array().abs() < negligible).select(0.0, a);
  return a;
}

/// The X with SᵀX + XT = C, for quasi-triangular S and T. LAPACK's routine is not blocked, so
/// halving leaves it only small pieces and gives the bulk of the work to matrix products.
Matrix solve_sylvester(const Matrix& s, const Matrix& t, Matrix c) {
  constexpr int small_piece = 48;
  Call call(c);
  if (std::max(call.m, call.n) <= small_piece) {
    const int sign = 1;
    double scale = 1;
    LAPACK_dtrsyl("T", "N", &sign, &call.m, &call.n, s.data(), &call.m, t.data(), &call.n, c.data(),
                  &call.m, &scale, &call.info);
    return c / scale;
  }
  if (call.n > call.m) return solve_sylvester(t, s, c.transpose()).transpose();

  Index half = call.m / 2;
  if (s(half, half - 1) != 0) ++half;  // Not through a 2×2 block.
  const Index rest = call.m - half;
  c.topRows(half) = solve_sylvester(s.topLeftCorner(half, half), t, c.topRows(half));
  c.bottomRows(rest) -= times(s.topRightCorner(half, rest).transpose(), c.topRows(half));
  c.bottomRows(rest) = solve_sylvester(s.bottomRightCorner(rest, rest), t, c.bottomRows(rest));
  return c;
}

}  // namespace

Matrix to_dense(const SparseMatrix& a) {
  Matrix dense = Matrix::Zero(a.rows, a.columns);
  a.for_each([&](Index i, Index j, double value) { dense(i, j) = value; });
  return dense;
}

SparseMatrix to_sparse(const Matrix& a) {
  return transpose(SparseMatrix::from_dense(a.cols(), a.rows(), a));
}

double norm1(const Matrix& a) {
  const Vector sums = a.cwiseAbs().colwise().sum();
  return sums.allFinite() ? sums.lpNorm<Eigen::Infinity>() : HUGE_VAL;
}

Matrix times(const Matrix& a, const Matrix& b) {
  allow_interruption();
  return without_negligible(a * b);
}

Matrix times(const SparseMatrix& a, const Matrix& x) {
  Matrix product(a.rows, x.cols());
  for (Index j = 0; j < x.cols(); ++j) a.multiply(x.col(j), product.col(j));
  return product;
}

Matrix transposed_times(const SparseMatrix& a, const Matrix& x) {
  Matrix product = Matrix::Zero(a.columns, x.cols());
  for (Index k = 0; k < x.cols(); ++k) {
    a.for_each([&](Index i, Index j, double value) { product(j, k) += value * x(i, k); });
  }
  return product;
}

Matrix padded(const Matrix& a, Index rows, Index columns) {
  Matrix larger = Matrix::Zero(rows, columns);
  larger.topLeftCorner(a.rows(), a.cols()) = a;
  return larger;
}

Vector noise(Index size, unsigned seed) {
  std::mt19937 random(std::mt19937::default_seed + seed);
  Vector values(size);
  for (double& value : values) value = std::ldexp(static_cast<double>(random()), -31) - 1;
  return values;
}

Matrix symmetric_part(const Matrix& a) {
  return (a + a.transpose()) / 2;
}

Matrix shifted(Matrix a, double shift) {
  a.diagonal().array() += shift;
  return a;
}

Matrix scaled(const Vector& left, const Matrix& a, const Vector& right) {
  return left.asDiagonal() * a * right.asDiagonal();
}

Vector orthogonalize(const Eigen::Ref<const Matrix>& columns, Vector& x) {
  Vector total = Vector::Zero(columns.cols());
  for (int pass = 0; pass < 2; ++pass) {
    const Vector along = columns.transpose() * x;
    x.noalias() -= columns * along;
    total += along;
  }
  return total;
}

bool is_positive_definite(Matrix a) {
  Call call(a);
  LAPACK_dpotrf("L", &call.n, a.data(), &call.n, &call.info);
  return call.info == 0;
}

Lu::Lu(Matrix a) : factors_(std::move(a)), pivots_(factors_.rows()), norm_(norm1(factors_)) {
  allow_interruption();
  Call call(factors_);
  LAPACK_dgetrf(&call.n, &call.n, factors_.data(), &call.n, pivots_.data(), &call.info);
}

double Lu::reciprocal_condition() const {
  if (!std::isfinite(log_abs_determinant() + norm_)) return 0;
  Call call(factors_);
  std::vector<int> integer_work(call.n);
  double result = 0;
  LAPACK_dgecon("1", &call.n, factors_.data(), &call.n, &norm_, &result, call.work.data(),
                integer_work.data(), &call.info);
  return result;
}

Matrix Lu::solve(Matrix b, bool transposed) const {
  Call call(b);
  LAPACK_dgetrs(transposed ? "T" : "N", &call.m, &call.n, factors_.data(), &call.m, pivots_.data(),
                b.data(), &call.m, &call.info);
  return without_negligible(std::move(b));
}

Matrix Lu::inverse() && {
  Call call(factors_);
  LAPACK_dgetri(&call.n, factors_.data(), &call.n, pivots_.data(), call.work.data(),
                &call.work_size, &call.info);
  return without_negligible(std::move(factors_));
}

Matrix least_squares(Matrix a, Matrix b) {
  if (norm1(a) == 0) return {};
  Call call(a);
  const auto count = static_cast<int>(b.cols());
  LAPACK_dgels("N", &call.m, &call.n, &count, a.data(), &call.m, b.data(), &call.m,
               call.work.data(), &call.work_size, &call.info);
  return b.topRows(call.info == 0 ? call.n : 0);
}

Schur::Schur(Matrix a) : t(std::move(a)), u(t.rows(), t.rows()) {
  Call call(t);
  Vector real(call.n), imaginary(call.n);
  int selected = 0;
  if (t.allFinite()) {
    LAPACK_dgees("V", "N", nullptr, &call.n, t.data(), &call.n, &selected, real.data(),
                 imaginary.data(), u.data(), &call.n, call.work.data(), &call.work_size, nullptr,
                 &call.info);
    if (call.info == 0) return;
  }
  fail_for_eigenvalues();
}

Matrix Schur::solve_lyapunov(const Matrix& c) const {
  const Matrix back = u.transpose();
  return times(times(u, solve_sylvester(t, t, times(back, times(c, u)))), back);
}

Eigensystem::Eigensystem(Matrix a) : left(a.rows(), a.rows()), right(a.rows(), a.rows()) {
  if (!a.allFinite()) fail_for_eigenvalues();
  Call call(a);
  Vector real(call.n), imaginary(call.n);
  LAPACK_dgeev("V", "V", &call.n, a.data(), &call.n, real.data(), imaginary.data(), left.data(),
               &call.n, right.data(), &call.n, call.work.data(), &call.work_size, &call.info);
  if (call.info != 0) fail_for_eigenvalues();
  for (Index k = 0; k < call.n; ++k) values.emplace_back(real[k], imaginary[k]);
}

Vector balancing_scales(Matrix a) {
  Call call(a);
  Vector scales(call.n);
  int low = 0, high = 0;
  LAPACK_dgebal("S", &call.n, a.data(), &call.n, &low, &high, scales.data(), &call.info);
  return scales;
}

}  // namespace sympex::lqr
