#include <algorithm>
#include <array>
#include <cmath>
#include <iomanip>
#include <optional>

#include "kernels/matrix_product.hpp"
#include "operators/checks.hpp"
#include "operators/factorizations.hpp"
#include "operators/stored_stiffness.hpp"
#include "sympex/krylov/detail/growth_bound.hpp"
#include "sympex/krylov/detail/kernels.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/detail/parallel.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex {
namespace {

using detail::message;

/// A mass matrix that is the identity, diagonal or consistent.
class Mass {
 public:
  Mass(SparseMatrix matrix, std::size_t size) : size_(size) {
    if (matrix.rows == 0) return;
    for (std::size_t i = 0; i < size; ++i) {
      diagonal_.push_back(matrix(i, i));
      inverse_diagonal_.push_back(1 / diagonal_[i]);
      if (!(diagonal_[i] > 0)) {
        throw InputError(
            message("M is not positive definite: (", i + 1, ",", i + 1, ") = ", diagonal_[i]));
      }
    }
    if (matrix.values.size() > size) {
      factorize(matrix);
      consistent_.emplace(std::move(matrix));
    } else if (std::all_of(diagonal_.begin(), diagonal_.end(), [](double m) { return m == 1; })) {
      diagonal_.clear();
    }
  }

  bool is_identity() const { return diagonal_.empty(); }
  bool is_diagonal() const { return !consistent_; }
  double diagonal(std::size_t i) const { return is_identity() ? 1.0 : diagonal_[i]; }
  const double* diagonal() const { return is_identity() ? nullptr : diagonal_.data(); }
  const double* inverse_diagonal() const {
    return is_identity() ? nullptr : inverse_diagonal_.data();
  }

  SparseMatrix matrix() const {
    if (consistent_) return consistent_->matrix();
    return is_identity() ? SparseMatrix::identity(size_) : SparseMatrix::from_diagonal(diagonal_);
  }

  void apply(ConstView x, View y) const {
    if (consistent_) return consistent_->apply(x, y);
    is_identity() ? kernels::copy(x, y) : kernels::multiply(diagonal_, x, y);
  }

  void solve(View x) const {
    if (consistent_) return solver_->solve(std::array{x}, 0);
    if (!is_identity()) kernels::multiply(inverse_diagonal_, x, x);
  }

  /// The work of one product and one solve.
  double cost() const {
    if (consistent_) return 6 * consistent_->cost();
    return is_identity() ? 0 : 0.6 * static_cast<double>(size_);
  }

 private:
  void factorize(const SparseMatrix& matrix) {
    solver_ = detail::factorize_definite(matrix);
    try {
      if (!solver_) detail::throw_singular();
      detail::require_regular_symmetric(*solver_, matrix);
    } catch (const NumericalError&) {
      throw InputError("M is not positive definite: some motion has no mass, or a negative one");
    }
  }

  std::size_t size_;
  std::vector<double> diagonal_, inverse_diagonal_;
  std::optional<kernels::MatrixProduct> consistent_;
  SolverPtr solver_;
};

class SparseSecondOrderOperator : public SecondOrderOperator,
                                  public detail::StoredStiffness,
                                  public detail::GrowthBound {
 public:
  SparseSecondOrderOperator(SparseMatrix stiffness, SparseMatrix mass, std::vector<double> row_sums)
      : stiffness_(std::move(stiffness), std::move(row_sums)),
        mass_(std::move(mass), coordinates()),
        is_chain_(mass_.is_diagonal() && detail::is_tridiagonal(stiffness_.matrix())) {
    if (mass_.is_diagonal()) bound_eigenvalues();
  }

  std::size_t size() const override { return 2 * coordinates(); }
  void apply_stiffness(ConstView x, View y) const override { stiffness_.apply(x, y); }
  void apply_mass(ConstView x, View y) const override { mass_.apply(x, y); }
  void solve_mass(View x) const override { mass_.solve(x); }
  const kernels::MatrixProduct& stiffness() const override { return stiffness_; }
  bool has_diagonal_mass() const override { return mass_.is_diagonal(); }
  const double* masses() const override { return mass_.diagonal(); }
  const double* inverse_masses() const override { return mass_.inverse_diagonal(); }
  bool has_unit_mass() const override { return mass_.is_identity(); }
  double spectral_bound() const override { return spectral_bound_; }
  double growth_bound() const override { return growth_bound_; }
  double product_cost() const override { return stiffness_.cost() + mass_.cost(); }

  std::vector<double> mass_diagonal() const override {
    std::vector<double> diagonal(coordinates());
    for (std::size_t i = 0; i < diagonal.size(); ++i) diagonal[i] = mass_.diagonal(i);
    return diagonal;
  }

  SolveCost solve_cost(double budget) const override {
    const auto n = static_cast<double>(coordinates());
    if (is_chain_) return {30 * n, 3 * n};
    if (budget < 8 * detail::CholeskyAnalysis::own_cost(stiffness_.matrix())) return {};
    return analysis().cost();
  }

  SolverPtr factorize_pencil(double shift) const override {
    const SparseMatrix pencil = add(stiffness_.matrix(), mass_.matrix(), shift * shift);
    SolverPtr solver;
    if (is_chain_) {
      std::vector<double> sums = stiffness_.row_sums();
      for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += shift * shift * mass_.diagonal(i);
      solver = detail::factorize_tridiagonal(pencil, sums);
    } else if (!pencil.values.empty()) {
      solver = analysis().factorize(pencil);
    }
    if (!solver) solver = std::make_shared<detail::LuFactors>(pencil);
    if (shift == 0) detail::require_regular_symmetric(*solver, pencil);
    return solver;
  }

  bool is_definite_with(double shift) const override {
    const SparseMatrix pencil = add(stiffness_.matrix(), mass_.matrix(), shift * shift);
    return (is_chain_ ? detail::factorize_definite(pencil) : analysis().factorize(pencil)) !=
           nullptr;
  }

 private:
  std::size_t coordinates() const { return stiffness_.matrix().rows; }

  struct Interval {
    double lowest = 0;
    double highest = 0;
  };

  /// Covers 0 and Gershgorin's discs of M⁻¹K for these rows.
  Interval discs(std::size_t begin, std::size_t end) const {
    const SparseMatrix& k = stiffness_.matrix();
    double highest = 0;
    double lowest = 0;
    for (std::size_t row = begin; row < end; ++row) {
      double all = 0;
      double pulling = 0;  // positive couplings, by which the disc reaches below the row's sum
      for (int i = k.row_start[row]; i < k.row_start[row + 1]; ++i) {
        all += std::abs(k.values[i]);
        if (k.values[i] > 0 && k.column_index[i] != static_cast<int>(row)) pulling += k.values[i];
      }
      highest = std::max(highest, all / mass_.diagonal(row));
      lowest = std::min(lowest, (stiffness_.row_sums()[row] - 2 * pulling) / mass_.diagonal(row));
    }
    return {lowest, highest};
  }

  void bound_eigenvalues() {
    auto [lowest, highest] = kernels::join_over_parts(
        coordinates(), kernels::parts_for(coordinates()),
        [this](std::size_t begin, std::size_t end) { return discs(begin, end); },
        [](Interval a, Interval b) {
          return Interval{std::min(a.lowest, b.lowest), std::max(a.highest, b.highest)};
        });
    // The discs are wide where coordinates have unlike units; the symmetric form has none.
    if (!mass_.is_identity()) highest = std::min(highest, symmetric_bound());
    spectral_bound_ = std::sqrt(highest);
    growth_bound_ = std::sqrt(-lowest);
  }

  double symmetric_bound() const {
    std::vector<double> sums(coordinates(), 0.0);
    stiffness_.matrix().for_each([&](std::size_t row, std::size_t column, double value) {
      sums[row] += std::abs(value) / std::sqrt(mass_.diagonal(row) * mass_.diagonal(column));
    });
    return *std::max_element(sums.begin(), sums.end());
  }

  const detail::CholeskyAnalysis& analysis() const {
    std::call_once(analyzed_, [&] {
      SparseMatrix k = stiffness_.matrix();
      SparseMatrix m = mass_.matrix();
      for (SparseMatrix* part : {&k, &m}) part->values.assign(part->values.size(), 1.0);
      analysis_.emplace(add(k, m));
    });
    return *analysis_;
  }

  kernels::MatrixProduct stiffness_;
  Mass mass_;
  bool is_chain_;
  double spectral_bound_ = Operator::spectral_bound();
  mutable std::once_flag analyzed_;
  mutable std::optional<detail::CholeskyAnalysis> analysis_;
};

void require_symmetric(SparseMatrix& matrix, std::string_view name) {
  detail::require_square_and_finite(matrix, name);
  if (const auto entry = detail::symmetrize(matrix)) {
    throw InputError(message(std::setprecision(15), name, " is not symmetric: (", entry->row + 1,
                             ",", entry->column + 1, ") = ", entry->value, " but (",
                             entry->column + 1, ",", entry->row + 1,
                             ") = ", matrix(entry->column, entry->row)));
  }
}

}  // namespace

std::shared_ptr<const SecondOrderOperator> make_second_order_operator(
    SparseMatrix stiffness, const SparseMatrix& mass, std::vector<double> row_sums) {
  require_symmetric(stiffness, "K");
  SparseMatrix symmetric_mass = mass;
  if (mass.rows != 0) require_symmetric(symmetric_mass, "M");
  if (mass.rows != 0 && mass.rows != stiffness.rows) {
    throw InputError(message("K has ", stiffness.rows, " rows but M has ", mass.rows));
  }
  if (!row_sums.empty() && row_sums.size() != stiffness.rows) {
    throw InputError(
        message("K has ", stiffness.rows, " rows but there are ", row_sums.size(), " row sums"));
  }
  detail::require_finite(row_sums, "the row sums");
  return std::make_shared<SparseSecondOrderOperator>(
      std::move(stiffness), std::move(symmetric_mass), std::move(row_sums));
}

}  // namespace sympex
