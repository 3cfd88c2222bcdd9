#include "lqr/dense.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "sympex/krylov/errors.hpp"

// Fortran takes each argument by reference, and then the length of each string.
extern "C" {
using In = const int&;
using Text = const char*;
using Length = std::size_t;
void dgemm_(Text, Text, In m, In n, In k, const double& alpha, const double* a, In lda,
            const double* b, In ldb, const double& beta, double* c, In ldc, Length, Length);
void dgemv_(Text, In m, In n, const double& alpha, const double* a, In lda, const double* x, In,
            const double& beta, double* y, In, Length);
void dpotrf_(Text, In n, double* a, In lda, int& info, Length);
void dgetrf_(In m, In n, double* a, In lda, int* pivots, int& info);
void dgetrs_(Text, In n, In count, const double* a, In lda, const int* pivots, double* b, In ldb,
             int& info, Length);
void dgetri_(In n, double* a, In lda, const int* pivots, double* work, In size, int& info);
void dgecon_(Text, In n, const double* a, In lda, const double& norm, double& result, double* work,
             int* integer_work, int& info, Length);
void dgels_(Text, In m, In n, In count, double* a, In lda, double* b, In ldb, double* work, In size,
            int& info, Length);
void dgees_(Text, Text, void* select, In n, double* a, In lda, int& selected, double* real,
            double* imaginary, double* u, In ldu, double* work, In size, int* flags, int& info,
            Length, Length);
void dtrsyl_(Text, Text, In sign, In m, In n, const double* a, In lda, const double* b, In ldb,
             double* c, In ldc, double& scale, int& info, Length, Length);
void dgebal_(Text, In n, double* a, In lda, int& low, int& high, double* scales, int& info, Length);
}

namespace sympex::lqr {
namespace {

int as_int(std::size_t size) {
  return static_cast<int>(size);
}

/// Enough for the blocked form of each routine here.
std::vector<double> workspace(std::size_t size) {
  return std::vector<double>(200 * size + 10'000);
}

/// Functions of banded matrices decay into subnormal numbers, on which arithmetic crawls.
Dense without_negligible(Dense a) {
  const double negligible = 1e-140 * std::min(1.0, a.norm());
  for (double& value : a.values) value = std::abs(value) < negligible ? 0 : value;
  return a;
}

Dense product(const char* a_form, const Dense& a, const char* b_form, const Dense& b) {
  const bool a_is_plain = *a_form == 'N';
  Dense c(a_is_plain ? a.rows : a.columns, *b_form == 'N' ? b.columns : b.rows);
  if (c.columns == 1) {
    dgemv_(a_form, as_int(a.rows), as_int(a.columns), 1, a.values.data(), as_int(a.rows),
           b.values.data(), 1, 0, c.values.data(), 1, 1);
    return c;
  }
  dgemm_(a_form, b_form, as_int(c.rows), as_int(c.columns), as_int(a_is_plain ? a.columns : a.rows),
         1, a.values.data(), as_int(a.rows), b.values.data(), as_int(b.rows), 0, c.values.data(),
         as_int(c.rows), 1, 1);
  return without_negligible(std::move(c));
}

/// The X with SᵀX + XT = C, for quasi-triangular S and T. LAPACK's routine is not blocked, so
/// halving leaves it only small pieces and gives the bulk of the work to matrix products.
Dense solve_sylvester(const Dense& s, const Dense& t, Dense c) {
  const std::size_t m = s.rows;
  const std::size_t n = t.rows;
  if (std::max(m, n) <= 48) {
    double scale = 1;
    int info = 0;
    dtrsyl_("T", "N", 1, as_int(m), as_int(n), s.values.data(), as_int(m), t.values.data(),
            as_int(n), c.values.data(), as_int(m), scale, info, 1, 1);
    return (1 / scale) * std::move(c);
  }
  if (n > m) return transposed(solve_sylvester(t, s, transposed(c)));

  const std::size_t half = m / 2 + (s(m / 2, m / 2 - 1) != 0 ? 1 : 0);  // Not through a 2×2 block.
  const std::size_t rest = m - half;
  const Dense top = solve_sylvester(s.block(0, 0, half, half), t, c.block(0, 0, half, n));
  const Dense bottom = solve_sylvester(
      s.block(half, half, rest, rest), t,
      c.block(half, 0, rest, n) - transposed_times(s.block(0, half, half, rest), top));
  c.set_block(0, 0, top);
  c.set_block(half, 0, bottom);
  return c;
}

}  // namespace

Dense::Dense(const SparseMatrix& sparse) : Dense(sparse.rows, sparse.columns) {
  sparse.for_each([&](std::size_t i, std::size_t j, double value) { (*this)(i, j) = value; });
}

Dense Dense::column(ConstView vector) {
  Dense column(vector.size(), 1);
  std::copy(vector.begin(), vector.end(), column.values.begin());
  return column;
}

Dense Dense::block(std::size_t top, std::size_t left, std::size_t height, std::size_t width) const {
  Dense part(height, width);
  for (std::size_t j = 0; j < width; ++j) {
    std::copy_n(values.data() + top + (left + j) * rows, height, &part(0, j));
  }
  return part;
}

void Dense::set_block(std::size_t top, std::size_t left, const Dense& part) {
  for (std::size_t j = 0; j < part.columns; ++j) {
    std::copy_n(part.values.data() + j * part.rows, part.rows, &(*this)(top, left + j));
  }
}

SparseMatrix Dense::sparse() const {
  return SparseMatrix::from_dense(rows, columns, transposed(*this).values);
}

double Dense::norm() const {
  double largest = 0;
  for (std::size_t j = 0; j < columns; ++j) {
    double sum = 0;
    for (std::size_t i = 0; i < rows; ++i) sum += std::abs((*this)(i, j));
    if (!std::isfinite(sum)) return std::numeric_limits<double>::infinity();
    largest = std::max(largest, sum);
  }
  return largest;
}

Dense operator+(Dense a, const Dense& b) {
  for (std::size_t k = 0; k < a.values.size(); ++k) a.values[k] += b.values[k];
  return a;
}

Dense operator-(Dense a, const Dense& b) {
  for (std::size_t k = 0; k < a.values.size(); ++k) a.values[k] -= b.values[k];
  return a;
}

Dense operator*(double factor, Dense a) {
  for (double& value : a.values) value *= factor;
  return a;
}

Dense operator*(const Dense& a, const Dense& b) {
  return product("N", a, "N", b);
}

Dense transposed_times(const Dense& a, const Dense& b) {
  return product("T", a, "N", b);
}

Dense times_transposed(const Dense& a, const Dense& b) {
  return product("N", a, "T", b);
}

Dense transposed(const Dense& a) {
  Dense result(a.columns, a.rows);
  for (std::size_t j = 0; j < a.columns; ++j) {
    for (std::size_t i = 0; i < a.rows; ++i) result(j, i) = a(i, j);
  }
  return result;
}

Dense symmetric_part(Dense a) {
  for (std::size_t j = 0; j < a.columns; ++j) {
    for (std::size_t i = 0; i < j; ++i) a(i, j) = a(j, i) = (a(i, j) + a(j, i)) / 2;
  }
  return a;
}

Dense shifted(Dense a, double shift) {
  for (std::size_t i = 0; i < a.rows; ++i) a(i, i) += shift;
  return a;
}

bool is_positive_definite(Dense a) {
  int info = 0;
  dpotrf_("L", as_int(a.rows), a.values.data(), as_int(a.rows), info, 1);
  return info == 0;
}

Lu::Lu(Dense a) : factors_(std::move(a)), pivots_(factors_.rows), norm_(factors_.norm()) {
  const int n = as_int(factors_.rows);
  int info = 0;
  dgetrf_(n, n, factors_.values.data(), n, pivots_.data(), info);
  singular_ = info != 0 || !std::isfinite(norm_);
}

double Lu::reciprocal_condition() const {
  if (singular_) return 0;
  const int n = as_int(factors_.rows);
  std::vector<int> integer_work(factors_.rows);
  double result = 0;
  int info = 0;
  dgecon_("1", n, factors_.values.data(), n, norm_, result, workspace(factors_.rows).data(),
          integer_work.data(), info, 1);
  return result;
}

double Lu::log_abs_determinant() const {
  double sum = 0;
  for (std::size_t i = 0; i < factors_.rows; ++i) sum += std::log(std::abs(factors_(i, i)));
  return sum;
}

Dense Lu::solve(const char* transpose, Dense b) const {
  const int n = as_int(factors_.rows);
  int info = 0;
  dgetrs_(transpose, n, as_int(b.columns), factors_.values.data(), n, pivots_.data(),
          b.values.data(), n, info, 1);
  return without_negligible(std::move(b));
}

Dense Lu::inverse() && {
  const int n = as_int(factors_.rows);
  std::vector<double> work = workspace(factors_.rows);
  int info = 0;
  dgetri_(n, factors_.values.data(), n, pivots_.data(), work.data(), as_int(work.size()), info);
  return without_negligible(std::move(factors_));
}

Dense least_squares(Dense a, Dense b) {
  if (a.norm() == 0) return {};
  const int rows = as_int(a.rows);
  std::vector<double> work = workspace(a.rows);
  int info = 0;
  dgels_("N", rows, as_int(a.columns), as_int(b.columns), a.values.data(), rows, b.values.data(),
         rows, work.data(), as_int(work.size()), info, 1);
  return info == 0 ? b.block(0, 0, a.columns, b.columns) : Dense();
}

Schur::Schur(Dense a) : t(std::move(a)), u(t.rows, t.rows), real_parts(t.rows) {
  const int n = as_int(t.rows);
  std::vector<double> imaginary_parts(t.rows);
  std::vector<double> work = workspace(t.rows);
  int selected = 0;
  int info = 1;
  if (std::isfinite(t.norm())) {
    dgees_("V", "N", nullptr, n, t.values.data(), n, selected, real_parts.data(),
           imaginary_parts.data(), u.values.data(), n, work.data(), as_int(work.size()), nullptr,
           info, 1, 1);
  }
  if (info != 0) throw NumericalError("the eigenvalues of the control model could not be found");
}

Dense Schur::solve_lyapunov(const Dense& c) const {
  return times_transposed(u * solve_sylvester(t, t, transposed_times(u, c * u)), u);
}

std::vector<double> balancing_scales(Dense a) {
  std::vector<double> scales(a.rows);
  int low = 0;
  int high = 0;
  int info = 0;
  dgebal_("S", as_int(a.rows), a.values.data(), as_int(a.rows), low, high, scales.data(), info, 1);
  return scales;
}

}  // namespace sympex::lqr
