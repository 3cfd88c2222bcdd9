#include "condensed_operator.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace sympex::detail {
namespace {

using Indices = std::vector<std::size_t>;

SparseMatrix submatrix(const SparseMatrix& matrix, const Indices& rows, const Indices& columns) {
  std::vector<int> renumbered(matrix.columns, -1);
  for (std::size_t k = 0; k < columns.size(); ++k) renumbered[columns[k]] = static_cast<int>(k);
  SparseMatrix part;
  part.rows = rows.size();
  part.columns = columns.size();
  for (const std::size_t row : rows) {
    for (int k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k) {
      if (renumbered[matrix.column_index[k]] < 0) continue;
      part.column_index.push_back(renumbered[matrix.column_index[k]]);
      part.values.push_back(matrix.values[k]);
    }
    part.row_start.push_back(static_cast<int>(part.values.size()));
  }
  return part;
}

// y -= Aᵀx.
void subtract_transposed(const SparseMatrix& a, ConstView x, View y) {
  a.for_each(
      [&](std::size_t row, std::size_t column, double value) { y[column] -= value * x[row]; });
}

SolveCost cost_of_solving(SparseMatrix matrix, double budget) {
  return make_second_order_operator(std::move(matrix))->solve_cost(budget);
}

// Solves (S + σ²M_mm)x = b as the massive part of (K + σ²M)[x; z] = [b; 0], which is sparse.
class CondensedSolver : public Solver {
 public:
  CondensedSolver(const SparseMatrix& pencil, Indices massive)
      : whole_(factorize_symmetric(pencil)), size_(pencil.rows), massive_(std::move(massive)) {}

  void solve(Span<const View> vectors, double accuracy) const override {
    const std::lock_guard lock(mutex_);
    work_.assign(vectors.size() * size_, 0.0);
    views_.clear();
    for (std::size_t k = 0; k < vectors.size(); ++k) {
      scatter(vectors[k], massive_, views_.emplace_back(&work_[k * size_], size_));
    }
    whole_->solve(views_, accuracy);
    for (std::size_t k = 0; k < vectors.size(); ++k) gather(views_[k], massive_, vectors[k]);
  }

 private:
  SolverPtr whole_;
  std::size_t size_;
  Indices massive_;
  mutable std::mutex mutex_;
  mutable std::vector<double> work_;
  mutable std::vector<View> views_;
};

}  // namespace

MassPartition::MassPartition(const SparseMatrix& mass) {
  for (std::size_t row = 0; row < mass.rows; ++row) {
    const bool zero = std::all_of(mass.values.begin() + mass.row_start[row],
                                  mass.values.begin() + mass.row_start[row + 1],
                                  [](double value) { return value == 0; });
    (zero ? massless : massive).push_back(row);
  }
}

void gather(ConstView whole, const Indices& indices, View part) {
  for (std::size_t k = 0; k < indices.size(); ++k) part[k] = whole[indices[k]];
}

void scatter(ConstView part, const Indices& indices, View whole) {
  for (std::size_t k = 0; k < indices.size(); ++k) whole[indices[k]] = part[k];
}

CondensedOperator::CondensedOperator(SparseMatrix stiffness, SparseMatrix mass,
                                     MassPartition partition)
    : stiffness_(std::move(stiffness)),
      mass_(std::move(mass)),
      partition_(std::move(partition)),
      massless_work_(partition_.massless.size()) {
  const auto& [massive, massless] = partition_;
  coupling_ = submatrix(stiffness_, massless, massive);
  uncoupled_ = make_second_order_operator(submatrix(stiffness_, massive, massive),
                                          submatrix(mass_, massive, massive));
  SparseMatrix massless_block = submatrix(stiffness_, massless, massless);
  massless_solver_ = factorize_symmetric(massless_block);
  massless_cost_ =
      cost_of_solving(std::move(massless_block), std::numeric_limits<double>::infinity()).solve;
}

void CondensedOperator::solve_massless(View x) const {
  massless_solver_->solve({&x, 1}, std::numeric_limits<double>::epsilon());
}

void CondensedOperator::apply_stiffness(ConstView x, View y) const {
  uncoupled_->apply_stiffness(x, y);
  const std::lock_guard lock(mutex_);
  coupling_.multiply(x, massless_work_);
  solve_massless(massless_work_);
  subtract_transposed(coupling_, massless_work_, y);
}

SolverPtr CondensedOperator::factorize_pencil(double shift) const {
  return std::make_shared<CondensedSolver>(add(stiffness_, mass_, shift * shift),
                                           partition_.massive);
}

double CondensedOperator::product_cost() const {
  return uncoupled_->product_cost() + massless_cost_ +
         2 * static_cast<double>(coupling_.values.size());
}

SolveCost CondensedOperator::solve_cost(double budget) const {
  return cost_of_solving(add(stiffness_, mass_), budget);
}

CondensedOperator::Load CondensedOperator::condense(ConstView load) const {
  std::vector<double> massless_load(partition_.massless.size());
  gather(load, partition_.massless, massless_load);
  std::vector<double> deflection = massless_load;
  solve_massless(deflection);

  std::vector<double> force(partition_.massive.size());
  gather(load, partition_.massive, force);
  subtract_transposed(coupling_, deflection, force);
  return {
      std::move(force),
      -std::inner_product(deflection.begin(), deflection.end(), massless_load.begin(), 0.0) / 2};
}

void CondensedOperator::expand(ConstView massive_q, double factor, ConstView load, View q) const {
  const std::lock_guard lock(mutex_);
  coupling_.multiply(massive_q, massless_work_);
  for (std::size_t k = 0; k < massless_work_.size(); ++k) {
    massless_work_[k] = factor * load[partition_.massless[k]] - massless_work_[k];
  }
  solve_massless(massless_work_);
  scatter(massive_q, partition_.massive, q);
  scatter(massless_work_, partition_.massless, q);
}

}  // namespace sympex::detail
