#pragma once

#include <limits>

#include "sympex/krylov/operator.hpp"

namespace sympex::detail {

/// A second base for an operator that bounds its growth by Gershgorin's discs.
class GrowthBound {
 public:
  /// For the maker of an operator who knows that K is positive semidefinite, which the discs do not
  /// show for differences of high order. Call it before the operator is used.
  static void rule_out_growth(const SecondOrderOperator& hamiltonian) {
    if (const auto* self = dynamic_cast<const GrowthBound*>(&hamiltonian)) self->growth_bound_ = 0;
  }

 protected:
  mutable double growth_bound_ = std::numeric_limits<double>::infinity();
};

}  // namespace sympex::detail
