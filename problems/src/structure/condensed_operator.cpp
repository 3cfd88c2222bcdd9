#include "structure/condensed_operator.hpp"

#include <algorithm>
#include <limits>
#include <mutex>

namespace sympex::detail {
namespace {

using Indices = std::vector<std::size_t>;

// Solves (S + σ²M_mm)u = b as u = Rq with (K + σ²M)q = Rᵀb, which is sparse.
class CondensedSolver : public Solver {
 public:
  CondensedSolver(const SparseMatrix& pencil, const CondensedOperator& owner)
      : whole_(factorize_symmetric(pencil)), size_(pencil.rows), owner_(owner) {}

  void solve(Span<const View> vectors, double accuracy) const override {
    const std::lock_guard lock(mutex_);
    work_.resize(vectors.size() * size_);
    views_.clear();
    for (std::size_t k = 0; k < vectors.size(); ++k) {
      owner_.expand_momentum(vectors[k], views_.emplace_back(&work_[k * size_], size_));
    }
    whole_->solve(views_, accuracy);
    for (std::size_t k = 0; k < vectors.size(); ++k) owner_.reduce(views_[k], vectors[k]);
  }

 private:
  SolverPtr whole_;
  std::size_t size_;
  const CondensedOperator& owner_;
  mutable std::mutex mutex_;
  mutable std::vector<double> work_;
  mutable std::vector<View> views_;
};

class ZeroRows : public CondensedOperator {
 public:
  ZeroRows(SparseMatrix stiffness, SparseMatrix mass, MassPartition partition)
      : CondensedOperator(std::move(stiffness), std::move(mass), std::move(partition)),
        coupling_(submatrix(stiffness_, partition_.massless, partition_.massive)),
        work_(partition_.massless.size()) {
    SparseMatrix block = submatrix(stiffness_, partition_.massless, partition_.massless);
    solver_ = factorize_symmetric(block);
    cost_ = cost_of_solving(std::move(block), std::numeric_limits<double>::infinity()).solve;
  }

  void apply_stiffness(ConstView x, View y) const override {
    uncoupled_->apply_stiffness(x, y);
    const std::lock_guard lock(mutex_);
    coupling_.multiply(x, work_);
    solve_massless(work_);
    subtract_coupled(work_, y);
  }

  double product_cost() const override {
    return uncoupled_->product_cost() + cost_ + 2 * static_cast<double>(coupling_.values.size());
  }

  Load condense(ConstView load) const override {
    Load result{std::vector<double>(partition_.massive.size()), std::vector<double>(load.size())};
    std::vector<double> massless(partition_.massless.size());
    gather(load, partition_.massless, massless);
    solve_massless(massless);
    scatter(massless, partition_.massless, result.deflection);
    gather(load, partition_.massive, result.force);
    subtract_coupled(massless, result.force);
    return result;
  }

  void expand(ConstView u, View q) const override {
    const std::lock_guard lock(mutex_);
    coupling_.multiply(u, work_);
    for (double& value : work_) value = 0 - value;
    solve_massless(work_);
    scatter(u, partition_.massive, q);
    scatter(work_, partition_.massless, q);
  }

  void reduce(ConstView q, View u) const override { gather(q, partition_.massive, u); }

  void expand_momentum(ConstView massive_p, View p) const override {
    std::fill(p.begin(), p.end(), 0.0);
    scatter(massive_p, partition_.massive, p);
  }

 private:
  void solve_massless(View x) const {
    solver_->solve({&x, 1}, std::numeric_limits<double>::epsilon());
  }

  /// y -= K_mz x.
  void subtract_coupled(ConstView x, View y) const {
    coupling_.for_each(
        [&](std::size_t row, std::size_t column, double value) { y[column] -= value * x[row]; });
  }

  SparseMatrix coupling_;  // K_zm.
  SolverPtr solver_;       // For K_zz.
  double cost_ = 0;
  mutable std::mutex mutex_;
  mutable std::vector<double> work_;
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

SolveCost cost_of_solving(SparseMatrix matrix, double budget) {
  return make_second_order_operator(std::move(matrix))->solve_cost(budget);
}

CondensedOperator::CondensedOperator(SparseMatrix stiffness, SparseMatrix mass,
                                     MassPartition partition)
    : stiffness_(std::move(stiffness)), mass_(std::move(mass)), partition_(std::move(partition)) {
  const Indices& massive = partition_.massive;
  uncoupled_ = make_second_order_operator(submatrix(stiffness_, massive, massive),
                                          submatrix(mass_, massive, massive));
}

SolverPtr CondensedOperator::factorize_pencil(double shift) const {
  return std::make_shared<CondensedSolver>(add(stiffness_, mass_, shift * shift), *this);
}

SolveCost CondensedOperator::solve_cost(double budget) const {
  return cost_of_solving(add(stiffness_, mass_), budget);
}

CondensedPtr condense_zero_rows(SparseMatrix stiffness, SparseMatrix mass,
                                MassPartition partition) {
  return std::make_shared<ZeroRows>(std::move(stiffness), std::move(mass), std::move(partition));
}

}  // namespace sympex::detail
