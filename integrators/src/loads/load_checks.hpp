#pragma once

#include <cmath>

#include "sympex/integrators/loads.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/errors.hpp"
#include "sympex/krylov/operator.hpp"

namespace sympex::detail {

inline void require_fit(const Load& load, std::size_t state_size) {
  if (load.size() == state_size || 2 * load.size() == state_size) return;
  throw InputError(message("H has ", state_size, " rows, so a load needs ", state_size / 2,
                           " entries as a force, or ", state_size, ", but one has ", load.size()));
}

inline void require_fit(const Damping& damping, const Operator& hamiltonian) {
  for (const double value : {damping.mass, damping.stiffness}) {
    if (value >= 0 && std::isfinite(value)) continue;
    throw InputError(message("damping must be finite and not negative, but is ", value));
  }
  if (!damping.is_zero() && dynamic_cast<const SecondOrderOperator*>(&hamiltonian) == nullptr) {
    throw InputError("damping needs a linear part of the form [0 M⁻¹; -K 0]");
  }
}

}  // namespace sympex::detail
