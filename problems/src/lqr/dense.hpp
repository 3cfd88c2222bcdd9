#pragma once

#include <cstddef>
#include <vector>

#include "sympex/krylov/sparse_matrix.hpp"

// Dense matrices on BLAS and LAPACK, which are tuned for the machine that runs them.
namespace sympex::lqr {

struct Dense {
  std::size_t rows = 0;
  std::size_t columns = 0;
  std::vector<double> values;  ///< Column after column.

  Dense() = default;
  Dense(std::size_t rows, std::size_t columns)
      : rows(rows), columns(columns), values(rows * columns) {}
  explicit Dense(const SparseMatrix& sparse);
  static Dense column(ConstView vector);

  double& operator()(std::size_t i, std::size_t j) { return values[i + j * rows]; }
  double operator()(std::size_t i, std::size_t j) const { return values[i + j * rows]; }

  Dense block(std::size_t top, std::size_t left, std::size_t height, std::size_t width) const;
  void set_block(std::size_t top, std::size_t left, const Dense& part);
  SparseMatrix sparse() const;

  /// The largest sum of magnitudes in a column; infinity if an entry is not finite.
  double norm() const;
};

Dense operator+(Dense a, const Dense& b);
Dense operator-(Dense a, const Dense& b);
Dense operator*(double factor, Dense a);
Dense operator*(const Dense& a, const Dense& b);

/// AᵀB and ABᵀ.
Dense transposed_times(const Dense& a, const Dense& b);
Dense times_transposed(const Dense& a, const Dense& b);

Dense transposed(const Dense& a);
Dense symmetric_part(Dense a);

/// A + shift·I.
Dense shifted(Dense a, double shift);

/// Whether Cholesky's method succeeds on a symmetric matrix.
bool is_positive_definite(Dense a);

/// The LU factors of a square matrix.
class Lu {
 public:
  Lu() = default;
  explicit Lu(Dense a);

  /// An estimate of 1/(‖A‖‖A⁻¹‖); 0 for a singular matrix, with which nothing may be solved.
  double reciprocal_condition() const;
  double log_abs_determinant() const;

  Dense solve(Dense b) const { return solve("N", std::move(b)); }
  Dense solve_transposed(Dense b) const { return solve("T", std::move(b)); }
  Dense inverse() &&;

 private:
  Dense solve(const char* transpose, Dense b) const;

  Dense factors_;
  std::vector<int> pivots_;
  double norm_ = 0;
  bool singular_ = false;
};

/// The X that minimises ‖AX - B‖. Empty if the columns of A are dependent.
Dense least_squares(Dense a, Dense b);

/// A = UTUᵀ with U orthogonal and T quasi-triangular. Throws NumericalError if QR does not
/// converge.
struct Schur {
  explicit Schur(Dense a);

  /// The X with AᵀX + XA = C.
  Dense solve_lyapunov(const Dense& c) const;

  Dense t;
  Dense u;
  std::vector<double> real_parts;  ///< Of the eigenvalues, in their order on the diagonal of T.
};

/// Powers of two d for which diag(d)⁻¹ A diag(d) has rows and columns of similar norms.
std::vector<double> balancing_scales(Dense a);

}  // namespace sympex::lqr
