#include <cmath>
#include <numeric>
#include <optional>

#include "schemes/scheme.hpp"

namespace sympex::detail {
namespace {

using kernels::update;
using Weights = std::vector<double>;

/// kick(kicks[0]·h), flow(flows[0]·h), kick(kicks[1]·h), …, kick(kicks.back()·h).
struct Table {
  Weights kicks;
  Weights flows;

  /// Where U depends on p, a kick of length τ takes its force at Y = x + τ·diag(θ_q, θ_p)·g(Y).
  /// That is symplectic whenever θ_q + θ_p = 1.
  double theta_q = 0.5;
};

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

/// Nothing for a scheme that is not built from explicit kicks.
std::optional<Table> table_of(Integrator integrator) {
  switch (integrator) {
    case Integrator::symplectic_euler:
      return Table{{1, 0}, {1}, 0};
    case Integrator::symplectic_euler_adjoint:
      return Table{{0, 1}, {1}, 1};
    case Integrator::verlet:
    case Integrator::mollified:
      return Table{{0.5, 0.5}, {1}};
    case Integrator::symplectic4:  // SRKN₆ᵇ of Blanes and Moan (J. Comput. Appl. Math. 142, 2002)
      return Table{palindrome({0.0829844064174052, 0.396309801498368, -0.0390563049223486}, 7),
                   palindrome({0.245298957184271, 0.604872665711080}, 6)};
    case Integrator::symplectic6:  // their SRKN₁₁ᵇ
      return Table{palindrome({0.0414649985182624, 0.198128671918067, -0.0400061921041533,
                               0.0752539843015807, -0.0115113874206879},
                              12),
                   palindrome({0.123229775946271, 0.290553797799558, -0.127049212625417,
                               -0.246331761062075, 0.357208872795928},
                              11)};
    default:
      return {};
  }
}

class Splitting : public Scheme {
 public:
  Splitting(Table table, bool is_mollified)
      : table_(std::move(table)), is_mollified_(is_mollified) {}

  void step(Toolkit& tools, View x, double t, double h) override {
    // A filtered force also depends on the step.
    if (is_mollified_ && std::abs(h - last_step_) > 1e-9 * std::abs(h)) forget();
    last_step_ = h;
    for (std::size_t i = 0; i < table_.kicks.size(); ++i) {
      if (table_.kicks[i] != 0) kick(tools, x, t, table_.kicks[i] * h, h);
      if (i == table_.flows.size()) break;
      tools.flow(table_.flows[i] * h, x, x);
      t += table_.flows[i] * h;
      forget();
    }
  }

  double flow_time() const override { return kernels::sum_of_magnitudes(table_.flows); }
  void forget() override { has_force_ = false; }

 private:
  void kick(Toolkit& tools, View x, double t, double length, double h) {
    const Remainder remainder = tools.system().remainder();
    if (remainder == Remainder::none) return;
    const View g = tools.scratch(0);
    if (remainder == Remainder::general) return implicit_kick(tools, x, t, length);
    // A kick leaves q alone, so the force that ends one step also begins the next.
    if (!has_force_) is_mollified_ ? filtered_force(tools, x, t, h, g) : tools.force(x, t, g);
    has_force_ = true;
    update(x, 1, {{length, g}});
    tools.add_work(length, x, t);
  }

  void implicit_kick(Toolkit& tools, View x, double t, double length) const {
    const View g = tools.scratch(0), stage = tools.scratch(1);
    kernels::copy(x, stage);
    tools.solve_fixed_point(stage, [&] {
      tools.force(stage, t, g);
      update(stage.q(), 0, {{1, x.q()}, {table_.theta_q * length, g.q()}});
      update(stage.p(), 0, {{1, x.p()}, {(1 - table_.theta_q) * length, g.p()}});
    });
    update(x, 1, {{length, g}});
    tools.add_work(length, stage, t);
  }

  /// The force of U(Aq) is Aᵀ times that of U at Aq, and φ₁(hH) has A = sinc(hΩ) and Aᵀ as its
  /// diagonal blocks.
  static void filtered_force(Toolkit& tools, ConstView x, double t, double h, View g) {
    const View filtered = tools.scratch(1);
    kernels::copy(x.q(), filtered.q());
    update(filtered.p(), 0, {});
    tools.phi_sum(h, {{}, filtered}, filtered);
    tools.force(filtered, t, g);
    update(g.q(), 0, {});
    tools.phi_sum(h, {{}, g}, g);
    update(g.q(), 0, {});
  }

  Table table_;
  bool is_mollified_;
  bool has_force_ = false;
  double last_step_ = 0;
};

}  // namespace

std::vector<double> composition_weights(int order) {
  if (order == 4) {  // Suzuki, Phys. Lett. A 146, 1990
    const double outer = 1 / (4 - std::cbrt(4.0));
    return palindrome({outer, outer}, 5);
  }
  if (order == 6) {  // Kahan and Li, Math. Comp. 66, 1997
    return palindrome({0.39216144400731413928, 0.33259913678935943860, -0.70624617255763935981,
                       0.08221359629355080023},
                      9);
  }
  return {1};
}

std::unique_ptr<Scheme> make_splitting(Integrator integrator, Remainder remainder) {
  const int order = info_of(integrator).order;
  std::optional<Table> table = table_of(integrator);
  // Beyond order 1 the tables need U = U(q).
  if (!table || (order > 1 && remainder == Remainder::general)) table = composed_midpoint(order);
  return std::make_unique<Splitting>(*table, integrator == Integrator::mollified);
}

bool uses_kicks(Integrator integrator) {
  return table_of(integrator).has_value();
}

}  // namespace sympex::detail
