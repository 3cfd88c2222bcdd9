#include "bases/orthogonal_basis.hpp"

#include <cmath>

#include "projected/dense.hpp"

namespace sympex::detail {

bool is_semidefinite(Eigen::MatrixXd form) {
  form.diagonal().array() += 100 * epsilon * form.diagonal().maxCoeff();
  return factor_cholesky(form);
}

OrthogonalBasis::OrthogonalBasis(CountedOperator& hamiltonian)
    : hamiltonian_(hamiltonian),
      columns_(hamiltonian.size()),
      scratch_(hamiltonian.size()),
      image_(hamiltonian.size()),
      product_source_(hamiltonian.size()) {
  projection_.in_pairs = projection_.is_symmetric = false;
}

void OrthogonalBasis::start(const Terms& terms, const Recipe& recipe) {
  recipe_ = recipe;
  count_ = 0;
  is_invariant_ = false;
  matrix_.setZero();
  const std::size_t term = only_term(terms);
  kernels::copy(terms[term], columns_[0]);
  projection_.start = {};
  projection_.start[term] = Coordinates::Constant(1, 1, append());
  product_source_.swap(image_);
  solve_sources_ = {0};
  // (H² - σ²)⁻¹ keeps even and odd powers of H apart, so it has to start from both.
  if (recipe_.shift != 0 && !is_invariant_) {
    is_invariant_ = !product_step() || is_invariant_;
    solve_sources_.push_back(1);
  } else {
    add_column();
  }
}

void OrthogonalBasis::grow() {
  add_column();
  add_column();
}

void OrthogonalBasis::add_column() {
  if (is_invariant_) return;
  const std::size_t turn = recipe_.shift != 0 ? count_ / 2 : count_;
  const bool solves =
      recipe_.poles == Poles::shifted || (recipe_.poles == Poles::extended && turn % 2 == 1);
  // A solve hardly sees stiff modes, so only H can confirm that the subspace is invariant.
  if (!(solves && solve_step()) && !product_step()) is_invariant_ = true;
}

bool OrthogonalBasis::product_step() {
  kernels::copy(product_source_, columns_[count_]);
  if (append() == 0) return false;
  product_source_.swap(image_);
  return true;
}

bool OrthogonalBasis::solve_step() {
  const View next = columns_[count_];
  kernels::copy(columns_[solve_sources_.front()], next);
  hamiltonian_.solve(*recipe_.solver, std::array{next}, recipe_.solve_accuracy);
  solve_sources_.erase(solve_sources_.begin());
  solve_sources_.push_back(count_);
  return append() != 0;
}

Eigen::MatrixXd OrthogonalBasis::products_with_basis(kernels::Arrays vectors) {
  Eigen::MatrixXd products(count_ + 1, vectors.size());
  kernels::inner_products(columns_.range(0, count_ + 1), vectors, columns_.length(), products);
  hamiltonian_.sum(products);
  return products;
}

double OrthogonalBasis::append() {
  const View next = columns_[count_];
  const auto last = static_cast<Index>(count_);
  double before = 0;
  double squared = 0;
  for (int pass = 0; pass < 4; ++pass) {
    kernels::multiply(hamiltonian_.metric(), next, scratch_[0]);
    const Eigen::VectorXd weights = -products_with_basis(scratch_.range(0, 1));
    const double removed = weights.head(last).squaredNorm();
    if (pass == 0) before = -weights[last];
    kernels::combine(columns_.range(0, count_), weights, 1, std::array{next.data()}, next.size());
    squared = -weights[last] - removed;
    if (removed < squared / 100) break;
  }
  if (!std::isfinite(before)) throw NumericalError("a product or solve with H overflowed");
  if (!(squared > dependent * dependent * before)) return 0;
  kernels::update(next, 1 / std::sqrt(squared), {});
  project_last_column();
  is_invariant_ = ++count_ == hamiltonian_.global_size();
  return std::sqrt(squared);
}

// With the metric G, the new column q gives QᵀGHq, the energy's QᵀJHq, and the row qᵀGHQ.
void OrthogonalBasis::project_last_column() {
  const ConstView column = columns_[count_];
  const View weighted = scratch_[0], turned = scratch_[1], for_row = scratch_[2];
  hamiltonian_.apply(column, image_);
  if (recipe_.poles == Poles::products) {  // Hessenberg: the row meets the last product alone
    kernels::multiply(hamiltonian_.metric(), column, for_row);
  } else {  // Hᵀ = JHJ
    kernels::multiply(hamiltonian_.metric(), column, weighted);
    kernels::apply_j(weighted, turned);
    hamiltonian_.apply(turned, weighted);
    kernels::apply_j(weighted, for_row);
  }
  kernels::multiply(hamiltonian_.metric(), image_, weighted);
  kernels::apply_j(image_, turned);
  const bool has_full_row = recipe_.poles != Poles::products;
  const Eigen::MatrixXd found = products_with_basis(scratch_.range(0, has_full_row ? 3 : 2));

  reserve_square(matrix_, count_ + 1);
  reserve_square(energy_, count_ + 1);
  const auto j = static_cast<Index>(count_);
  if (has_full_row) {
    matrix_.row(j).head(j + 1) = found.col(2);
  } else if (j > 0) {
    matrix_(j, j - 1) = hamiltonian_.total(kernels::dot(for_row, product_source_));
  }
  matrix_.col(j).head(j + 1) = found.col(0);
  energy_.col(j).head(j + 1) = found.col(1);
  energy_.row(j).head(j + 1) = found.col(1);
}

const Projection& OrthogonalBasis::project() {
  const auto m = static_cast<Index>(count_);
  projection_.matrix.assign(
      matrix_.topLeftCorner(m, recipe_.look_ahead && !is_invariant_ ? m - 1 : m));
  Eigen::MatrixXd& energy = projection_.energy;
  energy = energy_.topLeftCorner(m, m) * (energy_(0, 0) < 0 ? -1 : 1);
  const bool is_rounding = energy(0, 0) < 1e-10 * matrix_.col(0).norm();
  if (is_rounding || !is_semidefinite(energy)) energy.resize(0, 0);
  return projection_;
}

void OrthogonalBasis::combine(const Coordinates& c, View y) {
  kernels::combine(columns_.range(0, static_cast<std::size_t>(c.rows())), c, 0,
                   std::array{y.data()}, y.size());
}

}  // namespace sympex::detail
