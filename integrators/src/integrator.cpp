#include "schemes/tables.hpp"
#include "sympex/krylov/detail/names.hpp"

namespace sympex {

const std::vector<IntegratorInfo>& all_integrators() {
  using I = Integrator;
  static const std::vector<IntegratorInfo> table{
      {I::automatic, "auto", 0,
       "exact for a linear problem, else verlet (midpoint if U has p in it)"},
      {I::exact, "exact", 0, "the flow of a linear problem with a constant load"},
      {I::euler, "euler", 1, "exponential Euler; exact for a constant force"},
      {I::symplectic_euler, "symplectic_euler", 1, "symplectic"},
      {I::symplectic_euler_adjoint, "symplectic_euler_adjoint", 1, "symplectic"},
      {I::verlet, "verlet", 2, "symplectic and symmetric; for U(q)"},
      {I::mollified, "mollified", 2, "verlet with a filtered force, against step-size resonance"},
      {I::midpoint, "midpoint", 2, "symplectic and symmetric for any U; implicit"},
      {I::symplectic4, "symplectic4", 4, "symplectic and symmetric; an optimised splitting"},
      {I::symplectic6, "symplectic6", 6, "symplectic and symmetric; an optimised splitting"},
      {I::gauss4, "gauss4", 4, "symplectic and symmetric for any U; implicit"},
      {I::avf, "avf", 2, "conserves energy to rounding; implicit"},
      {I::avf4, "avf4", 4, "conserves energy to rounding; implicit"},
      {I::rk4, "rk4", 4, "Krogstad's exponential Runge-Kutta scheme; keeps no structure"},
      {I::aba1064, "aba1064", 4, "symplectic and symmetric; of order 10 to 6 where U(q) is weak"},
      {I::symplectic8, "symplectic8", 8, "symplectic and symmetric; an optimised splitting"},
      {I::explicit4, "explicit4", 4, "drifts and kicks with no exponential, if nothing is stiff"},
      {I::explicit6, "explicit6", 6, "drifts and kicks with no exponential, if nothing is stiff"},
      {I::explicit8, "explicit8", 8, "drifts and kicks with no exponential, if nothing is stiff"},
  };
  return table;
}

const IntegratorInfo& info_of(Integrator integrator) {
  return all_integrators().at(static_cast<std::size_t>(integrator));
}

std::string_view name_of(Integrator integrator) {
  return info_of(integrator).name;
}

Integrator parse_integrator(std::string_view name) {
  std::vector<Integrator> choices;
  for (const IntegratorInfo& info : all_integrators()) choices.push_back(info.integrator);
  return detail::parse_choice(choices, name, "integrator");
}

Integrator resolve_integrator(Integrator integrator, const System& system) {
  const Remainder remainder = system.separated().remainder();
  const bool has_exact_flow = remainder <= Remainder::constant;
  const bool has_momentum = remainder == Remainder::general;
  const Integrator usual = has_momentum ? Integrator::midpoint : Integrator::verlet;
  if (integrator == Integrator::automatic) return has_exact_flow ? Integrator::exact : usual;

  const auto refuse = [&](std::string_view why) {
    throw InputError(detail::message("the integrator '", name_of(integrator), "' ", why, "; use '",
                                     name_of(usual), "' or 'symplectic4'"));
  };
  if (integrator == Integrator::exact && !has_exact_flow) {
    refuse("takes only linear systems");
  }
  if (!system.separated().damping().is_zero() && integrator != Integrator::exact &&
      !detail::has_loads_in_flows(integrator)) {
    refuse("takes no damping");
  }
  const bool needs_second_order =
      integrator == Integrator::mollified || detail::is_explicit(integrator);
  if ((integrator == Integrator::verlet || needs_second_order) && has_momentum) {
    refuse("needs a remainder U(q), but this one also depends on p");
  }
  if (needs_second_order &&
      dynamic_cast<const SecondOrderOperator*>(system.linear_part().get()) == nullptr) {
    refuse("needs a linear part of the form [0 M⁻¹; -K 0]");
  }
  return integrator;
}

}  // namespace sympex
