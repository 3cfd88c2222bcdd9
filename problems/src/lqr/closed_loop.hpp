#pragma once

#include "lqr/riccati.hpp"
#include "sympex/problems/problem.hpp"

namespace sympex::lqr {

/// Makes an infinite-horizon problem integrate [x; p - Xx] in place of [x; p], with the same
/// output.
///
/// The second half is then exactly zero and stays so, and H may be replaced by diag(A - GX, -(A -
/// GX)ᵀ). Rounding cannot excite its growing modes, so they put no limit on the step. The price is
/// a dense matrix and an energy that is zero by construction. Throws InputError if memory is short.
void integrate_closed_loop(Problem& problem, RiccatiSolution riccati);

}  // namespace sympex::lqr
