#include <algorithm>

#include "initial_state.hpp"
#include "kinds.hpp"
#include "lattice.hpp"
#include "load_keys.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "terms/terms.hpp"

namespace sympex::detail {
namespace {

constexpr const char* oscillators_example =
    R"toml(# A chain of masses. A bond stretched by r has the energy k r^2/2 + alpha r^3/3 + beta r^4/4.
# A field is a number, a list, a formula of the index i = 1, 2, ... or { file = "values.mtx" }.
[problem]
kind = "oscillators"
count = 32
ends = "fixed"   # fixed (count + 1 bonds), free (count - 1 bonds) or periodic (count bonds)
mass = 1.0       # a field over the masses
onsite = 0.0     # a field over the masses: the stiffness of a spring to the ground
spring = 1.0     # k; this and the next two are fields over the bonds
alpha = 0.25
beta = 0.0
# potential = "1 - cos(u)"   # an energy of each mass, from its displacement u and i
# loads = [{ shape = "i == 1", time = "sin(t)" }]
# damping = { mass = 0.01, stiffness = 0.0 }

[initial]
q = "sin(pi * i / 33)"
p = 0.0          # or v, the velocities

[time]
end = 100.0
step = 0.25      # when to look

[method]
accuracy = 1e-6  # the relative error of the run; sympex chooses the scheme and its step
)toml";

// A field over the bonds, as values for the count + 1 links of a lattice.
std::vector<double> read_links(const Section& keys, std::string_view key, double fallback,
                               std::size_t count, Ends ends) {
  if (ends == Ends::fixed) return keys.field(key, Sites(count + 1), fallback);
  const std::vector<double> bonds =
      keys.field(key, Sites(ends == Ends::free ? count - 1 : count), fallback);
  std::vector<double> links(count + 1);
  std::copy(bonds.begin(), bonds.end(), links.begin() + 1);
  links.front() = links.back();
  return links;
}

bool all_equal(const std::vector<double>& values, double wanted) {
  return std::all_of(values.begin(), values.end(), [&](double value) { return value == wanted; });
}

// Without columns if all masses are 1.
SparseMatrix read_mass(const Section& keys, const Sites& sites) {
  const std::vector<double> masses = keys.field("mass", sites, 1);
  for (std::size_t j = 0; j < masses.size(); ++j) {
    if (masses[j] > 0) continue;
    keys.fail("mass", message("must be positive, but is ", masses[j], " at i = ", j + 1));
  }
  return all_equal(masses, 1) ? SparseMatrix() : SparseMatrix::from_diagonal(masses);
}

Problem build_oscillators(const ProblemInput& input) {
  const Section& keys = input.problem;
  const std::size_t count = keys.count("count");
  if (count == 0) keys.fail("count", "a chain needs at least 1 mass, not 0");
  require_room_for_lattice(keys, "count", static_cast<double>(count), 1, input.backend);
  const std::string name = keys.choice("ends", {"fixed", "free", "periodic"}, "fixed");
  const Ends ends = name == "fixed" ? Ends::fixed : name == "free" ? Ends::free : Ends::periodic;

  const Sites sites(count);
  const SparseMatrix mass = read_mass(keys, sites);
  const Coefficients onsite{0, keys.field("onsite", sites, 0)};
  std::vector<LatticeAxis> chain{{count, ends}};
  chain[0].links.values = read_links(keys, "spring", 1, count, ends);
  std::vector<double> alpha = read_links(keys, "alpha", 0, count, ends);
  std::vector<double> beta = read_links(keys, "beta", 0, count, ends);

  Problem problem;
  problem.initial_state = read_initial_state(input.initial, sites, mass);
  LatticeStiffness stiffness = assemble_stiffness(chain, onsite, {0, count});
  const OperatorPtr hamiltonian = keys.blame("spring", [&] {
    return make_second_order_operator(std::move(stiffness.matrix), mass,
                                      std::move(stiffness.row_sums));
  });
  Mechanics mechanics{hamiltonian};
  if (!all_equal(alpha, 0) || !all_equal(beta, 0)) {
    mechanics.terms.push_back(
        make_bond_term(std::move(alpha), std::move(beta), ends == Ends::periodic));
  }
  if (TermPtr term = read_formula_term(keys, sites, ConstView(problem.initial_state).q())) {
    mechanics.terms.push_back(std::move(term));
  }
  LoadList loads(input);
  loads.read_tables({plain_shape(sites), ground_shape(sites, mass)});
  mechanics.loads = loads.acting(*hamiltonian, problem.warnings);
  mechanics.damping = read_damping(keys);
  problem.system = make_system(std::move(mechanics));
  return problem;
}

}  // namespace

ProblemKind oscillators_kind() {
  return {"oscillators", "a chain of masses and springs, harmonic or Fermi-Pasta-Ulam-Tsingou",
          oscillators_example, build_oscillators};
}

}  // namespace sympex::detail
