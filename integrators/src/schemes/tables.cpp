#include "schemes/tables.hpp"

#include <cmath>
#include <numeric>
#include <optional>

#include "loads/forcing.hpp"

namespace sympex::detail {
namespace {

/// The palindrome of `length` weights that begins so and adds up to 1.
Weights palindrome(Weights first, std::size_t length) {
  const double rest = 1 - 2 * std::accumulate(first.begin(), first.end(), 0.0);
  const std::size_t middle = length - 2 * first.size();
  Weights weights = first;
  weights.insert(weights.end(), middle, rest / static_cast<double>(middle));
  weights.insert(weights.end(), first.rbegin(), first.rend());
  return weights;
}

/// Midpoint steps of these sizes, with the flows between neighbours merged.
Table composed_midpoint(int order) {
  Table table{{0}, {0}};
  for (const double weight : composition_weights(order)) {
    table.flows.back() += weight / 2;
    table.kicks.push_back(weight);
    table.flows.push_back(weight / 2);
  }
  table.kicks.push_back(0);
  return table;
}

// Beyond order 2 these need U = U(q). A first kick of 0 makes a table begin and end with a flow.
std::optional<Table> kicks_and_flows(Integrator integrator) {
  switch (integrator) {
    case Integrator::symplectic_euler:
      return Table{{1, 0}, {1}, 0};
    case Integrator::symplectic_euler_adjoint:
      return Table{{0, 1}, {1}, 1};
    case Integrator::verlet:
    case Integrator::mollified:
      return Table{{0.5, 0.5}, {1}};
    case Integrator::symplectic4:
    case Integrator::explicit4:  // SRKN₆ᵇ of Blanes and Moan (J. Comput. Appl. Math. 142, 2002)
      return Table{palindrome({0.0829844064174052, 0.396309801498368, -0.0390563049223486}, 7),
                   palindrome({0.245298957184271, 0.604872665711080}, 6)};
    case Integrator::symplectic6:  // their SRKN₁₁ᵇ
      return Table{palindrome({0.0414649985182624, 0.198128671918067, -0.0400061921041533,
                               0.0752539843015807, -0.0115113874206879},
                              12),
                   palindrome({0.123229775946271, 0.290553797799558, -0.127049212625417,
                               -0.246331761062075, 0.357208872795928},
                              11)};
    case Integrator::explicit6:  // their SRKN₁₄ᵃ
      return Table{
          palindrome({0, 0.09171915262446165, 0.183983170005006, -0.05653436583288827,
                      0.004914688774712854, 0.143761127168358, 0.328567693746804},
                     16),
          palindrome({0.0378593198406116, 0.102635633102435, -0.0258678882665587, 0.314241403071447,
                      -0.130144459517415, 0.106417700369543, -0.00879424312851058},
                     15)};
    case Integrator::aba1064:  // Blanes, Casas, Farrés, Laskar, Makazaga and Murua (2013)
      return Table{
          palindrome({0, 0.095858880837075211, 0.20444615314299878, 0.21707034797899110}, 10),
          palindrome(
              {0.038094497422412195, 0.14529871611691375, 0.20762769572554125, 0.43590970365152616},
              9)};
    case Integrator::symplectic8:
    case Integrator::explicit8:  // 𝒜₁₉ of Blanes, Casas and Escorihuela-Tomàs (2022)
      return Table{palindrome({0, 0.12947860656053673, 0.22225726009267114, -0.057751489332514720,
                               -0.057831226210392491, 0.10308729743717536, -0.14081961255409077,
                               0.023446260349282628, 0.13485451735668410, 0.028797382107377931},
                              21),
                   palindrome({0.0505805, 0.149999, -0.055179551077161557, 0.42375589883533795,
                               -0.21349535358465905, -0.068076977457403262, 0.22791705697401344,
                               -0.23537361938105891, 0.38741386917987805},
                              20)};
    default:
      return {};
  }
}

/// Half the trace of one step of q'' = -q, which is stable while this is within ±1.
double half_trace(const Table& table, double h) {
  double trace = 0;
  for (const bool of_q : {true, false}) {
    double q = of_q ? 1 : 0, p = 1 - q;
    for (std::size_t i = 0; i < table.kicks.size(); ++i) {
      p -= table.kicks[i] * h * q;
      if (i < table.flows.size()) q += table.flows[i] * h * p;
    }
    trace += of_q ? q : p;
  }
  return trace / 2;
}

}  // namespace

Table table_of(Integrator integrator, Remainder remainder) {
  const int order = info_of(integrator).order;
  const std::optional<Table> table = kicks_and_flows(integrator);
  return table && (order == 1 || remainder != Remainder::general) ? *table
                                                                  : composed_midpoint(order);
}

bool uses_kicks(Integrator integrator) {
  return kicks_and_flows(integrator).has_value();
}

bool is_explicit(Integrator integrator) {
  return integrator == Integrator::explicit4 || integrator == Integrator::explicit6 ||
         integrator == Integrator::explicit8;
}

bool has_loads_in_flows(Integrator integrator) {
  return integrator == Integrator::midpoint ||
         (uses_kicks(integrator) && !is_explicit(integrator) &&
          integrator != Integrator::mollified);
}

bool is_exact_for(Integrator integrator, const System& system) {
  if (integrator == Integrator::exact) return true;
  if (has_loads_or_damping(system)) {
    return system.remainder() <= Remainder::constant && has_loads_in_flows(integrator);
  }
  return system.remainder() == Remainder::none && !is_explicit(integrator);
}

// Every table has a narrow gap of slow growth at hω = π, which a long run would find.
double stability_limit(Integrator integrator) {
  constexpr double resolution = 1e-2;
  const Table table = table_of(integrator, Remainder::position);
  double limit = resolution;
  while (half_trace(table, limit + resolution) < half_trace(table, limit)) limit += resolution;
  return limit - resolution;
}

Weights composition_weights(int order) {
  if (order == 4) {  // Suzuki, Phys. Lett. A 146, 1990
    const double outer = 1 / (4 - std::cbrt(4.0));
    return palindrome({outer, outer}, 5);
  }
  if (order == 6) {  // Kahan and Li, Math. Comp. 66, 1997
    return palindrome({0.39216144400731413928, 0.33259913678935943860, -0.70624617255763935981,
                       0.08221359629355080023},
                      9);
  }
  if (order == 8) {  // the same
    return palindrome({0.13020248308889008088, 0.56116298177510838456, -0.38947496264484728641,
                       0.15884190655515560090, -0.39590389413323757734, 0.18453964097831570709,
                       0.25837438768632204729, 0.29501172360931029887},
                      17);
  }
  return {1};
}

}  // namespace sympex::detail
