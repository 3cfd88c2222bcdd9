#pragma once

#include <vector>

#include "sympex/integrators/stepper.hpp"

namespace sympex::detail {

using Weights = std::vector<double>;

/// kick(kicks[0]·h), flow(flows[0]·h), kick(kicks[1]·h), …, kick(kicks.back()·h).
struct Table {
  Weights kicks;
  Weights flows;

  /// Where U depends on p, a kick of length τ takes its force at Y = x + τ·diag(θ_q, θ_p)·g(Y).
  /// That is symplectic whenever θ_q + θ_p = 1.
  double theta_q = 0.5;
};

/// For `midpoint` and the schemes that use kicks.
Table table_of(Integrator integrator, Remainder remainder);

/// True for the schemes that need no iteration where the remainder depends on q alone, and only
/// there.
bool uses_kicks(Integrator integrator);

/// True for the schemes whose flows are plain drifts, and whose kicks include -Kq.
bool is_explicit(Integrator integrator);

/// True for the schemes whose flows take loads and damping. The others add loads to the remainder.
bool has_loads_in_flows(Integrator integrator);

/// True if the scheme has no error of its own on this system.
bool is_exact_for(Integrator integrator, const System& system);

/// The hω up to which an explicit scheme is stable on an oscillator of frequency ω.
double stability_limit(Integrator integrator);

/// The step sizes, in units of h, that raise a symmetric scheme of order 2 to order 2, 4, 6 or 8.
Weights composition_weights(int order);

}  // namespace sympex::detail
