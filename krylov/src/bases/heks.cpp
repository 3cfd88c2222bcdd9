#include "bases/heks.hpp"

#include <cmath>

namespace sympex::detail {

using kernels::update;

Heks::Heks(CountedOperator& hamiltonian)
    : PairBasis(hamiltonian),
      zero_(hamiltonian.size(), 0.0),
      h_v_(hamiltonian.size()),
      product_(hamiltonian.size()) {}

void Heks::begin() {
  at_.assign(1, {});
  add_u_and_v();
}

void Heks::grow() {
  if (r() > s()) return add_y_and_x();
  if (find_next_u(u(r() + 1))) return add_u_and_v();
  is_invariant_ = true;
}

// w_u = Hvⱼ - γⱼyⱼ - μⱼyⱼ₋₁ - βⱼuⱼ₋₁ - αⱼuⱼ. False if nothing is left: the lucky breakdown.
bool Heks::find_next_u(View w_u) {
  const std::size_t j = r();
  const Coefficients& c = at_[j];
  update(w_u, 0,
         {{1, h_v_}, {-c.gamma, y(s())}, {-c.mu, y(j - 1)}, {-c.beta, u(j - 1)}, {-c.alpha, u(j)}});
  return normalize(w_u, norm(h_v_));
}

// ϑⱼ = uⱼᵀJHuⱼ and vⱼ = Huⱼ/ϑⱼ; then αⱼ, βⱼ and μⱼ from Hvⱼ.
void Heks::add_u_and_v() {
  add_pair_by_product();
  const std::size_t j = r();
  hamiltonian_.apply(v(j), h_v_);
  const auto& with_h_v = j_products({v(j).data(), v(j - 1).data(), x(j - 1).data()}, h_v_);
  Coefficients& c = at_.emplace_back();
  c.alpha = -with_h_v[0];
  c.beta = -with_h_v[1];
  c.mu = -with_h_v[2];

  const std::size_t pair = pairs() - 1;
  set_t(pair, pair, c.alpha);
  if (j == 1) return;
  set_t(pair, pair - 1, c.mu);
  set_t(pair, pair - 2, c.beta);
  correct_zeros(pair - 2, h_v_);
}

// H⁻¹u₁ with f₁₁, or H⁻¹yₖ with its e and g. As JH⁻¹ is symmetric, yᵀJH⁻¹u needs no solve of its
// own.
void Heks::solve_for_next_x(View w_x) {
  const std::size_t k = s();
  kernels::copy(k == 0 ? u(1) : y(k), w_x);
  hamiltonian_.solve(*recipe_.solver, std::array{w_x}, recipe_.solve_accuracy);
  if (k == 0) {
    f_11_ = j_products({u(1).data()}, w_x)[0];
    return;
  }
  const auto& with_solution =
      j_products({y(k).data(), y(k - 1).data(), u(k).data(), u(r() > k ? k + 1 : 0).data()}, w_x);
  at_[k].e = with_solution[0];
  at_[k].e_before = with_solution[1];
  at_[k].g = with_solution[2];
  at_[k].g_after = with_solution[3];
}

void Heks::add_y_and_x() {
  const std::size_t j = s() + 1;

  // w_x = H⁻¹yₖ - eₖₖxₖ - eₖ₋₁,ₖxₖ₋₁ - gₖₖvₖ - gₖ,ₖ₊₁vₖ₊₁ with k = j - 1, or H⁻¹u₁ - f₁₁v₁.
  solve_for_next_x(x(j));
  const double norm_before = norm(x(j));
  if (j == 1) {
    update(x(1), 1, {{-f_11_, v(1)}});
  } else {
    const std::size_t k = j - 1;
    const Coefficients& c = at_[k];
    update(x(j), 1, {{-c.e, x(k)}, {-c.e_before, x(k - 1)}, {-c.g, v(k)}, {-c.g_after, v(j)}});
  }
  if (!normalize(x(j), norm_before)) {
    // H⁻¹ hardly sees stiff modes, so H has to confirm that the subspace is invariant.
    if (find_next_u(product_)) throw Breakdown("solves with H add nothing to the basis");
    is_invariant_ = true;
    return;
  }

  // ξⱼ = (H⁻¹xⱼ)ᵀJxⱼ, yⱼ = H⁻¹xⱼ/ξⱼ and δⱼ = 1/ξⱼ. The paper's line 7 has the opposite sign.
  kernels::copy(x(j), y(j));
  hamiltonian_.solve(*recipe_.solver, std::array{y(j)}, recipe_.solve_accuracy);
  reorthogonalize(y(j), norm(y(j)));
  const double xi = j_products({y(j).data()}, x(j))[0];
  update(y(j), 1 / xi, {});
  add_pair(1 / xi);

  // λⱼ = -xⱼᵀJHxⱼ and γⱼ = -vⱼᵀJHxⱼ.
  hamiltonian_.apply(x(j), product_);
  const auto& with_h_x = j_products({x(j).data(), v(j).data()}, product_);
  at_[j].lambda = -with_h_x[0];
  at_[j].gamma = -with_h_x[1];
  set_t(pairs() - 1, pairs() - 1, at_[j].lambda);
  set_t(pairs() - 1, pairs() - 2, at_[j].gamma);
  correct_zeros(pairs() - 2, product_);
}

// The paper proves that the rest of the new column of T is zero. With an ill-conditioned H,
// rounding in the solves makes it grow from pair to pair, however J-orthogonal the basis is kept.
void Heks::correct_zeros(std::size_t count, ConstView product) {
  if (recipe_.reorthogonalize && count > 0) measure_t(0, count, product);
}

// What this takes away should have been zero, so it tells how well the recurrence holds.
void Heks::reorthogonalize(View vector, double norm_before) {
  if (!recipe_.reorthogonalize) return;
  const double removed = j_orthogonalize(vector);
  defect_ = std::max(defect_, removed / norm_before);
  if (removed > 1e-3 * norm(vector)) j_orthogonalize(vector);
}

bool Heks::normalize(View remainder, double norm_before) {
  reorthogonalize(remainder, norm_before);
  const double length = norm(remainder);
  if (length <= dependent * norm_before) return false;
  update(remainder, 1 / length, {});
  return true;
}

// The projection is [0 D⁻¹; N 0], where N holds the paper's E, F and G. The fⱼⱼ follow from TN = I.
Eigen::MatrixXd Heks::projected_inverse() {
  solve_for_next_x(product_);
  const auto m = static_cast<Index>(pairs());
  Eigen::MatrixXd n = Eigen::MatrixXd::Zero(m, m);
  n(0, 0) = f_11_;
  for (std::size_t j = 1; j <= s(); ++j) {
    const Coefficients& c = at_[j];
    const auto pair = static_cast<Index>(2 * j - 1);
    n(pair, pair) = c.e;
    n(pair, pair - 1) = c.g;
    if (j > 1) n(pair, pair - 2) = c.e_before;
    if (j == r()) break;
    n(pair + 1, pair) = c.g_after;
    n(pair + 1, pair + 1) = -c.lambda * c.g_after / at_[j + 1].mu;
  }
  Eigen::MatrixXd projected = Eigen::MatrixXd::Zero(2 * m, 2 * m);
  projected.bottomLeftCorner(m, m) = n.selfadjointView<Eigen::Lower>();
  projected.topRightCorner(m, m).diagonal() =
      Eigen::Map<const Eigen::VectorXd>(d_.data(), m).cwiseInverse();
  return projected;
}

}  // namespace sympex::detail
