#pragma once

#include "control/accuracy/convergence.hpp"

namespace sympex::detail {

/// Where the basis is a HalvesBasis, replaces its solution by the Hamiltonian one on diag(V, V),
/// which conserves the energy. Unless the dimension `is_fixed`, the two must agree.
///
/// The wide basis has no residual of low rank, and two lengths of it may be the same space, so
/// neither error test suits it. The Krylov basis inside it has passed one, and vouches for it.
Reach widened(Reach reach, Basis& basis, Goal goal, double spectral_radius, bool is_fixed);

}  // namespace sympex::detail
