#pragma once

#include "lqr/plant.hpp"

namespace sympex::lqr {

/// ∂x/∂t = dΔx - v·∇x + Σ bₖuₖ on the unit interval, square or cube, with x = 0 on the boundary and
/// the outputs ∫ cₖx dV. Reads `points`, `diffusion`, `velocity`, `inputs`, `outputs` and `R`.
Plant read_transport(const Section& problem);

}  // namespace sympex::lqr
