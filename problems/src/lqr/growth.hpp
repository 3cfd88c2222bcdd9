#pragma once

#include "sympex/krylov/operator.hpp"

namespace sympex::lqr {

/// An estimate of the largest real part of an eigenvalue of H. It is exact to rounding for a few
/// hundred states, and beyond that tends to be low.
double estimate_growth_rate(const Operator& hamiltonian);

}  // namespace sympex::lqr
