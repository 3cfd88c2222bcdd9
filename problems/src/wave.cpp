#include <cmath>

#include "grid.hpp"
#include "initial_state.hpp"
#include "kinds.hpp"
#include "load_keys.hpp"
#include "medium.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "terms/terms.hpp"

namespace sympex::detail {
namespace {

constexpr const char* wave_example =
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
# loads = [{ at = [0.3], time = "sin(40*t)" }, { side = "x-", time = { file = "drive.csv" } }]
# potential = "(1 - u^2)^2 / 4"   # any other energy density, of u and x, y, z
# damping = { mass = 0.1, stiffness = 0.0 }

[initial]                # each a number, a list, a formula or { file = "q0.mtx" }
q = "exp(-(x - 0.45)^2 / 0.005)"
p = 0.0

[time]
end = 1.0
step = 0.01              # when to look

[method]
accuracy = 1e-8          # the relative error of the run; sympex chooses the scheme and its step
)toml";

Problem build_wave(const ProblemInput& input) {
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
  mechanics.damping = read_damping(keys);
  mechanics.energy_weight = grid.cell_volume();

  const Medium medium(grid, keys);
  const auto side = [&](const Section& load) {
    if (mechanics.damping.stiffness != 0) {
      load.fail("side", "cannot be driven under damping by stiffness; damp by mass alone");
    }
    return medium.side_source(load);
  };
  LoadList loads(input);
  loads.read_source(grid.sites());
  loads.read_tables({plain_shape(grid.sites()),
                     {"at", [&](const Section& load) { return grid.point_source(load); }},
                     {"side", side}});

  Problem problem;
  problem.initial_state = read_initial_state(input.initial, grid.sites(), {});
  if (TermPtr term = read_formula_term(keys, grid.sites(), ConstView(problem.initial_state).q())) {
    mechanics.terms.push_back(std::move(term));
  }
  mechanics.hamiltonian = medium.hamiltonian(input.backend, mass);
  mechanics.loads = loads.acting(*mechanics.hamiltonian, problem.warnings);
  problem.system = make_system(std::move(mechanics));
  problem.coordinates = grid.sites().count;
  problem.rows = grid.rows();
  problem.axes = std::move(grid).axes();
  return problem;
}

}  // namespace

ProblemKind wave_kind() {
  return {"wave", "wave, Klein-Gordon and sine-Gordon equations on a grid of 1 to 3 axes",
          wave_example, build_wave, true};
}

}  // namespace sympex::detail
