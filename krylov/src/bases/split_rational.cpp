#include "bases/split_rational.hpp"

#include <numeric>

namespace sympex::detail {

void SplitRational::start(const Terms& terms, const Recipe& recipe) {
  start_block(terms, recipe);
  solves_next_ = true;
  product_heads_.resize(block_);
  std::iota(product_heads_.begin(), product_heads_.end(), 0);
  solve_heads_ = product_heads_;
}

void SplitRational::grow() {
  const std::size_t before = count();
  if (solves_next_) solve_step();
  if (count() == before) product_step();
  solves_next_ = recipe_.poles == Poles::shifted || !solves_next_;
  if (2 * count() == hamiltonian_.global_size()) product_heads_.clear();
}

void SplitRational::product_step() {
  Heads heads;
  for (const std::size_t head : product_heads_) {
    hamiltonian_.apply_stiffness(z(head), candidate());
    parts_.solve_mass(candidate());
    kernels::update(candidate(), scale_[head], {});
    if (append()) heads.push_back(count() - 1);
  }
  product_heads_ = heads;
  if (solve_heads_.empty()) solve_heads_ = heads;
}

void SplitRational::solve_step() {
  if (solve_heads_.empty()) return;
  const std::size_t first = count();
  std::vector<View> right_sides;
  for (const std::size_t head : solve_heads_) {
    right_sides.push_back(z(first + right_sides.size()));
    kernels::update(right_sides.back(), 0, {{scale_[head], times_mass(z(head))}});
  }
  // factorize() is final in SecondOrderOperator, so its solvers are of this one type.
  const Solver& pencil = static_cast<const PencilSolver&>(*recipe_.solver).pencil();
  hamiltonian_.solve(pencil, right_sides, recipe_.solve_accuracy);
  solve_heads_.clear();
  for (std::size_t i = 0; i < right_sides.size(); ++i) {
    memory_.columns.swap(count(), first + i);
    if (append()) solve_heads_.push_back(count() - 1);
  }
}

const Projection& SplitRational::project() {
  reserve_square(stiffness_, count());
  // Computed from K itself, T is right whatever the accuracy of the solves.
  while (projected_ < count()) {
    const std::size_t last = std::min(count(), projected_ + 4);
    for (std::size_t j = projected_; j < last; ++j) {
      hamiltonian_.apply_stiffness(z(j), memory_.scratch[j - projected_]);
    }
    weights_.resize(last * (last - projected_));
    kernels::inner_products(range(0, last), memory_.scratch.range(0, last - projected_),
                            memory_.columns.length(), weights_);
    hamiltonian_.sum(weights_);
    for (std::size_t j = projected_; j < last; ++j) {
      for (std::size_t i = 0; i <= j; ++i) {
        stiffness_(static_cast<Index>(i), static_cast<Index>(j)) =
            stiffness_(static_cast<Index>(j), static_cast<Index>(i)) =
                scale_[i] * scale_[j] * weights_[i + (j - projected_) * last];
      }
    }
    projected_ = last;
  }
  projection_.matrix.assign(stiffness_.topLeftCorner(count(), count()));
  return projection_;
}

}  // namespace sympex::detail
