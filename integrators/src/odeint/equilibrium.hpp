#pragma once

#include "odeint/linear_part.hpp"

namespace sympex::detail {

/// Springs with a rest length, or a fixed end away from zero, add a constant force that is as stiff
/// as H. No kick can apply that accurately, but it vanishes if q is measured from the equilibrium.
///
/// Returns that q for q'' = -M⁻¹Kq + M⁻¹`force`, or nothing if steps of length h can follow the
/// force, or H is not of this form. `noise` is the rounding error of the force.
Vector stiff_equilibrium(const LinearPart& linear, Vector force, double noise, double h,
                         KrylovReport& work);

}  // namespace sympex::detail
