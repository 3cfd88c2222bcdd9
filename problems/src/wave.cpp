#include <cmath>

#include "grid.hpp"
#include "initial_state.hpp"
#include "kinds.hpp"
#include "medium.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "terms/terms.hpp"

namespace sympex::detail {
namespace {

constexpr const char* example =
    R"toml(# u_tt = div(c^2 grad u) - m^2 u - g sin u - lambda u^3 + s, with q = u and p = u_t
[problem]
kind = "wave"
points = [2000]          # on each of 1 to 3 axes
length = 1.0             # this and the next two: one value, or one for each axis
origin = 0.0
boundary = "dirichlet"   # dirichlet, neumann or periodic; for two sides, [["dirichlet", "neumann"]]
order = 2                # of the differences in space: 2, 4, 6 or 8
speed = 1.0              # c: a number, a list, a formula of x, y, z or { file = "c.npy" }
mass = 0.0               # m
sine_gordon = 0.0        # g
quartic = 0.0            # lambda
source = 0.0             # s: a number or a formula of x, y, z and t

[initial]                # each a number, a list, a formula or { file = "q0.mtx" }
q = "exp(-(x - 0.45)^2 / 0.005)"
p = 0.0

[time]
end = 1.0
step = 0.01
)toml";

std::vector<Load> read_source(const ProblemInput& input, const Sites& sites) {
  std::vector<std::string> variables = sites.variables();
  variables.emplace_back("t");
  const Formula formula = input.problem.formula("source", variables, 0);
  if (formula.is_constant()) {
    double value = 0;
    formula.sample(Sites::of_grid({sites.axes.size(), std::vector<double>{0.0}}), {&value, 1});
    if (value == 0) return {};
  }
  std::vector<double> shape(sites.size());
  formula.sample(sites, shape, input.start);
  if (!formula.uses("t")) return {Load(std::move(shape))};
  return {Load::of_field(sites.size(),
                         [formula, sites](double t, View s) { formula.sample(sites, s, t); })};
}

Problem build(const ProblemInput& input) {
  const Section& keys = input.problem;
  Grid grid(keys, input.backend);
  const double mass = keys.number("mass", 0);
  if (!std::isfinite(mass * mass)) keys.fail("mass", message(mass, " is too large to square"));
  Mechanics mechanics;
  if (const double g = keys.number("sine_gordon", 0); g != 0) {
    mechanics.terms.push_back(make_sine_term(g));
  }
  if (const double lambda = keys.number("quartic", 0); lambda != 0) {
    mechanics.terms.push_back(make_quartic_term(lambda));
  }
  mechanics.loads = read_source(input, grid.sites());
  mechanics.energy_weight = grid.cell_volume();

  Problem problem;
  problem.initial_state = read_initial_state(input.initial, grid.sites(), {});
  mechanics.hamiltonian = Medium(grid, keys).hamiltonian(input.backend, mass);
  problem.system = make_system(std::move(mechanics));
  problem.coordinates = grid.sites().count;
  problem.rows = grid.rows();
  problem.axes = std::move(grid).axes();
  return problem;
}

}  // namespace

ProblemKind wave_kind() {
  return {"wave", "wave, Klein-Gordon and sine-Gordon equations on a grid of 1 to 3 axes", example,
          build, true};
}

}  // namespace sympex::detail
