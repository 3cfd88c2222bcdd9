#include "bases/rational_pairs.hpp"

#include <algorithm>

namespace sympex::detail {

RationalPairs::RationalPairs(CountedOperator& hamiltonian)
    : PairBasis(hamiltonian), product_source_(hamiltonian.size()), h_v_(hamiltonian.size()) {}

void RationalPairs::begin() {
  solve_source_ = 0;
  solves_next_ = true;
  complete_pair();
  product_source_.swap(h_v_);
}

void RationalPairs::grow() {
  const bool solves = recipe_.poles != Poles::products && solves_next_;
  solves_next_ = recipe_.poles == Poles::shifted || !solves_next_;
  // A solve hardly sees stiff modes, so only H can confirm that the subspace is invariant.
  if (!(solves && solve_step()) && !product_step()) is_invariant_ = true;
}

bool RationalPairs::product_step() {
  kernels::copy(product_source_, w(pairs()));
  if (!append()) return false;
  product_source_.swap(h_v_);
  return true;
}

bool RationalPairs::solve_step() {
  const View next = w(pairs());
  kernels::copy(w(solve_source_), next);
  for (int power = recipe_.shift == 0 ? 2 : 1; power > 0; --power) {
    hamiltonian_.solve(*recipe_.solver, std::array{next}, recipe_.solve_accuracy);
  }
  const bool is_new = append();
  solve_source_ = pairs() - 1;
  return is_new;
}

bool RationalPairs::append() {
  const View next = w(pairs());
  double before = norm(next);
  if (recipe_.poles == Poles::products) {  // Lanczos's three terms: Hvⱼ - Tⱼⱼwⱼ - Tⱼ₋₁,ⱼwⱼ₋₁
    const std::size_t j = pairs() - 1;
    kernels::update(next, 1, {{-t(j, j), w(j)}});
    if (j > 0) kernels::update(next, 1, {{-t(j - 1, j), w(j - 1)}});
  }
  double length = norm(next);
  for (int pass = 0; pass < 3 && recipe_.reorthogonalize; ++pass) {
    const double removed = j_orthogonalize(next);
    before = std::max(before, removed);
    length = norm(next);
    if (removed < length / 100) break;
  }
  if (length <= dependent * before) return false;
  kernels::update(next, 1 / length, {});
  complete_pair();
  return true;
}

// For Lanczos, T is tridiagonal.
void RationalPairs::complete_pair() {
  add_pair_by_product();
  const std::size_t j = pairs() - 1;
  hamiltonian_.apply(v(j), h_v_);
  measure_t(recipe_.poles == Poles::products && j > 0 ? j - 1 : 0, j + 1, h_v_);
}

}  // namespace sympex::detail
