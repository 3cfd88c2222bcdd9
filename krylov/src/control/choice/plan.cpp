#include "control/choice/plan.hpp"

#include "bases/halves_basis.hpp"
#include "bases/heks.hpp"
#include "bases/orthogonal_basis.hpp"
#include "bases/rational_pairs.hpp"
#include "bases/split_lanczos.hpp"
#include "bases/split_rational.hpp"
#include "sympex/krylov/detail/parallel.hpp"

namespace sympex::detail {

Facts facts_of(CountedOperator& hamiltonian) {
  const auto solver = [&hamiltonian](double shift) { return hamiltonian.solver(shift); };
  return {hamiltonian.global_size(),
          hamiltonian.spectral_radius(),
          hamiltonian.product_cost(),
          hamiltonian.second_order() != nullptr,
          hamiltonian.stored_stiffness() != nullptr,
          hamiltonian.get().rank_count(),
          [&hamiltonian](double budget) { return hamiltonian.get().solve_cost(budget); },
          solver};
}

std::unique_ptr<Basis> BasisSlot::make_basis(CountedOperator& hamiltonian) {
  if (family_ == Family::split) {
    if (!split_memory_) split_memory_.emplace(hamiltonian.size() / 2);
    if (has_solves_) return std::make_unique<SplitRational>(hamiltonian, *split_memory_);
    return std::make_unique<SplitLanczos>(hamiltonian, *split_memory_);
  }
  split_memory_.reset();
  if (family_ == Family::heks) return std::make_unique<Heks>(hamiltonian);
  if (family_ == Family::pairs) return std::make_unique<RationalPairs>(hamiltonian);
  if (family_ == Family::halves) return std::make_unique<HalvesBasis>(hamiltonian);
  return std::make_unique<OrthogonalBasis>(hamiltonian);
}

Basis& BasisSlot::start(CountedOperator& hamiltonian, const Plan& plan, const Terms& terms) {
  const bool has_solves = plan.recipe.poles != Poles::products;
  if (!basis_ || family_ != plan.family ||
      (family_ == Family::split && has_solves_ != has_solves)) {
    basis_.reset();
    family_ = plan.family;
    has_solves_ = has_solves;
    basis_ = make_basis(hamiltonian);
  }
  basis_->start(terms, plan.recipe);
  return *basis_;
}

bool grow_to(Basis& basis, std::size_t dimension, std::size_t limit) {
  bool grew = false;
  const auto grow = [&] {
    while (!basis.is_invariant() && basis.dimension() < dimension &&
           basis.dimension() + basis.stride() <= limit) {
      basis.grow();
      grew = true;
    }
  };
  const bool is_long = std::min(dimension, limit) > basis.dimension() + 16 * basis.stride();
  kernels::with_threads_standing_by(is_long ? basis.swept_length() : 0, std::cref(grow));
  return grew;
}

void count_basis(KrylovReport& report, const Plan& plan, const Basis& basis) {
  report.method = plan.method;
  report.dimension = std::max(report.dimension, basis.dimension());
  ++report.bases;
  const auto* halves = dynamic_cast<const HalvesBasis*>(&basis);
  if (halves == nullptr) return;
  if (halves->is_wide()) {
    report.method = plan.recovers;
  } else {
    ++report.fallbacks;
  }
}

}  // namespace sympex::detail
