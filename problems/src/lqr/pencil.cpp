#include "lqr/pencil.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "sympex/krylov/errors.hpp"

namespace sympex::lqr {
namespace {

/// What sums of a few entries of A may be off by, relative to those entries.
constexpr double rounding = 1e-14;

/// The largest magnitude in each row.
Vector row_sizes(const SparseMatrix& a) {
  Vector sizes = Vector::Zero(a.rows);
  a.for_each([&](Index i, Index, double value) { sizes[i] = std::max(sizes[i], std::abs(value)); });
  return sizes;
}

/// The sums of magnitudes in each row.
Vector row_sums(const SparseMatrix& a) {
  Vector sums = Vector::Zero(a.rows);
  a.for_each([&](Index i, Index, double value) { sums[i] += std::abs(value); });
  return sums;
}

Vector diagonal_of(const SparseMatrix& a) {
  Vector diagonal(a.rows);
  for (Index i = 0; i < diagonal.size(); ++i) diagonal[i] = a(i, i);
  return diagonal;
}

bool is_symmetric(const SparseMatrix& a) {
  return (row_sums(add(a, transpose(a), -1)).array() <= rounding * row_sums(a).array()).all();
}

/// The right end of each of Gershgorin's discs, less rounding.
Vector disc_ends(const SparseMatrix& a) {
  return (1 - rounding) * row_sums(a) + 2 * diagonal_of(a).cwiseMin(0);
}

/// Whether A + Aᵀ is negative semidefinite, so that xᵀEx never grows.
bool is_dissipative(const SparseMatrix& a) {
  const SparseMatrix sum = add(a, transpose(a));
  if (disc_ends(sum).maxCoeff() <= 0) return true;
  const Vector sums = row_sums(sum);
  const Vector margin = (sums.array() > 0).select(100 * rounding * sums, 1.0);
  if ((diagonal_of(sum).array() >= margin.array()).any()) return false;
  return SparseLu(add(SparseMatrix::from_diagonal(margin), sum, -1)).has_positive_pivots();
}

/// diag(left) A diag(right).
SparseMatrix scaled_entries(const Vector& left, const SparseMatrix& a, const Vector& right) {
  SparseMatrix result = a;
  auto entry = result.values.begin();
  a.for_each([&](Index i, Index j, double) { *entry++ *= left[i] * right[j]; });
  return result;
}

/// Weights w for which diag(w) A diag(w)⁻¹ has rows and columns of like norms, by Osborne's
/// iteration. Mild differences are left: evening out those of a convection would grade w steeply.
Vector balancing_weights(const SparseMatrix& a) {
  constexpr int most_sweeps = 50;
  constexpr double mild_ratio = 4;
  const SparseMatrix by_column = transpose(a);
  Vector weights = Vector::Ones(a.rows);
  bool changed = true;
  for (int sweep = 0; sweep < most_sweeps && changed; ++sweep) {
    changed = false;
    for (Index i = 0; i < weights.size(); ++i) {
      double row = 0, column = 0;
      for (int k = a.row_start[i]; k < a.row_start[i + 1]; ++k) {
        row += std::abs(a.values[k]) * weights[i] / weights[a.column_index[k]];
      }
      for (int k = by_column.row_start[i]; k < by_column.row_start[i + 1]; ++k) {
        column += std::abs(by_column.values[k]) * weights[by_column.column_index[k]] / weights[i];
      }
      const double smaller = std::min(row, column);
      if (smaller == 0 || std::max(row, column) <= mild_ratio * smaller) continue;
      weights[i] *= std::sqrt(column / row);
      changed = true;
    }
  }
  return weights;
}

}  // namespace

Pencil::Pencil(SparseMatrix a, const std::optional<SparseMatrix>& e)
    : a_(std::move(a)), e_(e ? *e : SparseMatrix::identity(a_.rows)), metric_(e_), has_e_(e) {
  if (e && e_factors_.emplace(e_).pivot_ratio() < std::numeric_limits<double>::epsilon()) {
    throw InputError("the matrix must be invertible, but it is singular to working precision");
  }
  const bool e_is_definite = !e || (is_symmetric(e_) && e_factors_->has_positive_pivots());
  const bool is_stable = e_is_definite && is_dissipative(a_);

  // The rates are those of A with the diagonal of E in place of E, in units that make that I.
  const Vector diagonal = e_is_definite ? diagonal_of(e_) : row_sizes(e_);
  const Vector inverse_root = diagonal.cwiseSqrt().cwiseInverse();
  SparseMatrix rates = scaled_entries(inverse_root, a_, inverse_root);
  const Vector weights = is_stable ? Vector::Ones(a_.rows) : balancing_weights(rates);
  rates = scaled_entries(weights, rates, weights.cwiseInverse());
  fastest_rate_ = row_sums(rates).maxCoeff();
  if (!is_stable) {
    const double bound = disc_ends(add(rates, transpose(rates))).maxCoeff() / 2;
    growth_rate_ = e_is_definite ? std::max(bound, rounding * fastest_rate_) : fastest_rate_;
  }

  if (e_is_definite && weights.isOnes(0)) {
    e_factors_.reset();
    return;
  }
  metric_ = SparseMatrix::from_diagonal(Vector(diagonal.cwiseProduct(weights.cwiseAbs2())));
  if (!e_factors_) e_factors_.emplace(e_);
}

SparseLu Pencil::factorize(double pole) const {
  SparseLu factors(add(a_, e_, -pole));
  if (factors.pivot_ratio() == 0) throw NumericalError("the shifted matrix A - σE is singular");
  return factors;
}

Matrix Pencil::times_metric(Matrix x) const {
  if (has_e_ || e_factors_) x = times(metric_, x);
  return x;
}

Matrix Pencil::times_e(Matrix x) const {
  if (has_e_) x = times(e_, x);
  return x;
}

Matrix Pencil::weighted(Matrix x) const {
  if (e_factors_) x = times(metric_, e_factors_->solve(std::move(x)));
  return x;
}

Matrix Pencil::to_costate(Matrix x) const {
  if (e_factors_) x = e_factors_->solve(times(metric_, x), true);
  return x;
}

Matrix Pencil::from_costate(Matrix p) const {
  if (e_factors_) p = transposed_times(e_, p).array().colwise() / as_vector(metric_.values).array();
  return p;
}

}  // namespace sympex::lqr
