#include "bases/pair_basis.hpp"

#include <cmath>

#include "sympex/krylov/detail/message.hpp"

namespace sympex::detail {

PairBasis::PairBasis(CountedOperator& hamiltonian)
    : hamiltonian_(hamiltonian), columns_(hamiltonian.size()), scratch_(hamiltonian.size()) {}

void PairBasis::start(const Terms& terms, const Recipe& recipe) {
  recipe_ = recipe;
  d_.clear();
  defects_.clear();
  norms_.clear();
  t_.setZero();
  in_gram_ = 0;
  defect_ = epsilon;
  worst_pair_ = 1;
  has_one_sign_ = true;
  is_invariant_ = false;
  term_ = only_term(terms);
  start_norm_ = norm(terms[term_]);
  kernels::update(w(0), 0, {{1 / start_norm_, terms[term_]}});
  begin();
  if (recipe_.look_ahead && !is_invariant_) grow();
}

const std::vector<double>& PairBasis::j_products(kernels::Arrays left, ConstView x) {
  const View turned = scratch_[0];
  kernels::apply_j(x, turned);
  products_.resize(left.size());
  kernels::inner_products(left, std::array<const double*, 1>{turned.data()}, x.size(), products_);
  hamiltonian_.sum(products_);
  return products_;
}

double PairBasis::norm(ConstView x) {
  kernels::multiply(hamiltonian_.metric(), x, scratch_[0]);
  return std::sqrt(hamiltonian_.total(kernels::dot(x, scratch_[0])));
}

double PairBasis::j_orthogonalize(View x) {
  const kernels::Arrays basis = columns_.range(0, dimension());
  const std::vector<double>& products = j_products(basis, x);
  weights_.resize(dimension());
  double removed = 0;
  for (std::size_t i = 0; i < dimension(); ++i) {
    weights_[i] = i % 2 == 0 ? products[i + 1] : -products[i - 1];
    removed = std::max(removed, std::abs(weights_[i]) * norms_[i]);
  }
  kernels::combine(basis, weights_, 1, std::array{x.data()}, x.size());
  return removed;
}

void PairBasis::add_pair(double d) {
  const double norm_w = norm(w(pairs()));
  const double norm_v = norm(v(pairs()));
  has_one_sign_ = has_one_sign_ && (d_.empty() || (d < 0) == (d_[0] < 0));
  // A stiff definite problem has pairs that look ill conditioned in this norm, and are harmless.
  const double condition = norm_w * norm_v;
  if (!(condition < 1e10) || (!has_one_sign_ && std::max(worst_pair_, condition) > 1e6)) {
    throw Breakdown(
        message("pair ", pairs() + 1, " of the J-orthogonal basis has almost no energy"));
  }
  worst_pair_ = std::max(worst_pair_, condition);
  norms_.insert(norms_.end(), {norm_w, norm_v});
  d_.push_back(d);
  reserve_square(t_, pairs());
  is_invariant_ = recipe_.reorthogonalize && dimension() == hamiltonian_.global_size();
}

void PairBasis::add_pair_by_product() {
  const View first = w(pairs());
  const View second = v(pairs());
  hamiltonian_.apply(first, second);
  const double d = j_products({first.data()}, second)[0];
  // In theory the product is J-orthogonal already. Rounding spoils that where w lies almost in the
  // null space, and as a basis from solves comes to fill an invariant subspace.
  defects_.resize(pairs() + 1);
  if (pairs() > 0 && recipe_.reorthogonalize) {
    const double image = norm(second);
    if (recipe_.solver || image < 1e-4 * hamiltonian_.spectral_radius()) {
      defects_.back() = j_orthogonalize(second) / image;
    }
    if (!(defects_.back() < 0.1)) throw Breakdown("the basis has lost its J-orthogonality");
  }
  kernels::update(second, 1 / d, {});
  add_pair(d);
}

void PairBasis::set_t(std::size_t i, std::size_t j, double value) {
  t_(static_cast<Index>(i), static_cast<Index>(j)) = value;
  t_(static_cast<Index>(j), static_cast<Index>(i)) = value;
}

void PairBasis::measure_t(std::size_t first, std::size_t last, ConstView h_v) {
  std::vector<const double*> left;
  for (std::size_t i = first; i < last; ++i) left.push_back(v(i).data());
  const std::vector<double>& products = j_products(left, h_v);
  for (std::size_t i = first; i < last; ++i) set_t(i, pairs() - 1, -products[i - first]);
}

Eigen::MatrixXd PairBasis::projected_hamiltonian() const {
  const auto m = static_cast<Index>(pairs());
  Eigen::MatrixXd projected = Eigen::MatrixXd::Zero(2 * m, 2 * m);
  projected.topRightCorner(m, m) = t_.topLeftCorner(m, m);
  projected.bottomLeftCorner(m, m).diagonal() = Eigen::Map<const Eigen::VectorXd>(d_.data(), m);
  return projected;
}

void PairBasis::update_gram() {
  reserve_square(gram_, dimension());
  for (; in_gram_ < pairs(); ++in_gram_) {
    const std::size_t count = 2 * in_gram_ + 2;
    kernels::multiply(hamiltonian_.metric(), w(in_gram_), scratch_[0]);
    kernels::multiply(hamiltonian_.metric(), v(in_gram_), scratch_[1]);
    Eigen::MatrixXd found(count, 2);
    kernels::inner_products(columns_.range(0, count), scratch_.range(0, 2), columns_.length(),
                            found);
    hamiltonian_.sum(found);
    gram_.block(0, found.rows() - 2, found.rows(), 2) = found;
    gram_.block(found.rows() - 2, 0, 2, found.rows()) = found.transpose();
  }
}

// Coordinates refer to the pairs (w, Hw)/√|d|. In them the projected matrix is [0 I; -T' 0], and T'
// is symmetric if all d have one sign.
const Projection& PairBasis::project() {
  const auto m = static_cast<Index>(pairs());
  const Eigen::Map<const Eigen::VectorXd> d(d_.data(), m);
  const Eigen::VectorXd root = d.cwiseAbs().cwiseSqrt();
  const Eigen::VectorXd signed_root = d.cwiseQuotient(root);
  const Index size = recipe_.look_ahead && !is_invariant_ ? m - 1 : m;
  projection_.matrix.assign(
      -(root.asDiagonal() * t_.topLeftCorner(m, size) * signed_root.head(size).asDiagonal()));
  projection_.is_symmetric = has_one_sign_;

  projection_.start = {};
  projection_.start[term_] = Eigen::RowVector2d(0, start_norm_ * root[0]);

  update_gram();
  Eigen::VectorXd scale(2 * m);
  scale << signed_root, root.cwiseInverse();
  const auto stored = [m](Index i) { return i < m ? 2 * i + 1 : 2 * (i - m); };
  projection_.gram = Eigen::MatrixXd::NullaryExpr(2 * m, 2 * m, [&](Index i, Index j) {
    return scale[i] * scale[j] * gram_(stored(i), stored(j));
  });
  projection_.defect = defect_;
  defects_.resize(pairs());
  projection_.pair_defects = Eigen::Map<const Eigen::VectorXd>(defects_.data(), m);
  if (projection_.may_grow(0)) projection_.defect += epsilon * worst_pair_ * worst_pair_;
  return projection_;
}

void PairBasis::combine(const Coordinates& c, View y) {
  weights_.clear();
  for (Index j = 0; j < c.rows(); ++j) {
    const double d = d_[static_cast<std::size_t>(j)];
    const double root = std::sqrt(std::abs(d));
    weights_.insert(weights_.end(), {c(j, 1) / root, c(j, 0) * d / root});
  }
  kernels::combine(columns_.range(0, weights_.size()), weights_, 0, std::array{y.data()}, y.size());
}

}  // namespace sympex::detail
