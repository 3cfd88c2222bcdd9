#include "control/plan.hpp"

#include "bases/heks.hpp"
#include "bases/orthogonal_basis.hpp"
#include "bases/rational_pairs.hpp"
#include "bases/split_basis.hpp"

namespace sympex::detail {
namespace {

std::unique_ptr<Basis> make_basis(Family family, CountedOperator& hamiltonian) {
  if (family == Family::split) return std::make_unique<SplitBasis>(hamiltonian);
  if (family == Family::heks) return std::make_unique<Heks>(hamiltonian);
  if (family == Family::pairs) return std::make_unique<RationalPairs>(hamiltonian);
  return std::make_unique<OrthogonalBasis>(hamiltonian);
}

}  // namespace

Basis& BasisSlot::start(CountedOperator& hamiltonian, const Plan& plan, const Terms& terms) {
  if (!basis_ || family_ != plan.family) {
    basis_.reset();
    basis_ = make_basis(plan.family, hamiltonian);
    family_ = plan.family;
  }
  basis_->start(terms, plan.recipe);
  return *basis_;
}

bool grow_to(Basis& basis, std::size_t dimension, std::size_t limit) {
  bool grew = false;
  while (!basis.is_invariant() && basis.dimension() < dimension &&
         basis.dimension() + basis.stride() <= limit) {
    basis.grow();
    grew = true;
  }
  return grew;
}

void count_basis(KrylovReport& report, const Plan& plan, const Basis& basis) {
  report.method = plan.method;
  report.dimension = std::max(report.dimension, basis.dimension());
  ++report.bases;
  if (plan.is_fallback) ++report.fallbacks;
}

}  // namespace sympex::detail
