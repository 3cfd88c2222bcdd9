#include <algorithm>

#include "initial_state.hpp"
#include "kinds.hpp"
#include "lattice.hpp"
#include "pointwise.hpp"
#include "sympex/krylov/detail/message.hpp"

namespace sympex::detail {
namespace {

constexpr const char* example =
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

[initial]
q = "sin(pi * i / 33)"
p = 0.0          # or v, the velocities

[time]
end = 100.0
step = 0.25
)toml";

// U = Σ αr³/3 + βr⁴/4 over the links, of which link j is stretched by r = q[j] - q[j - 1].
class AnharmonicChain : public System {
 public:
  AnharmonicChain(OperatorPtr hamiltonian, Ends ends, std::vector<double> alpha,
                  std::vector<double> beta)
      : hamiltonian_(std::move(hamiltonian)),
        periodic_(ends == Ends::periodic),
        alpha_(std::move(alpha)),
        beta_(std::move(beta)) {}

  OperatorPtr linear_part() const override { return hamiltonian_; }
  Remainder remainder() const override { return Remainder::position; }

  void force(ConstView x, double, View g) const override {
    const ConstView q = x.q();
    const View f = g.p();
    const std::size_t last = q.size() - 1;
    for_each_block(q.size(), [&](std::size_t begin, std::size_t end) {
      std::fill(g.data() + begin, g.data() + end, 0.0);
      for (std::size_t j = std::max<std::size_t>(begin, 1); j < std::min(end, last); ++j) {
        f[j] = tension(j + 1, q[j + 1] - q[j]) - tension(j, q[j] - q[j - 1]);
      }
    });
    for (const std::size_t j : {std::size_t{0}, last}) {
      f[j] = tension(j + 1, stretch(q, j + 1)) - tension(j, stretch(q, j));
    }
  }

  double potential(ConstView x, double) const override {
    const ConstView q = x.q();
    const double inner = sum_over_blocks(q.size() - 1, [&](std::size_t begin, std::size_t end) {
      return sum_of(begin, end, [&](std::size_t j) { return energy(j + 1, q[j + 1] - q[j]); });
    });
    // On a ring the first link and the last are one bond.
    return inner + energy(q.size(), stretch(q, q.size())) +
           (periodic_ ? 0 : energy(0, stretch(q, 0)));
  }

 private:
  double stretch(ConstView q, std::size_t link) const {
    const std::size_t count = q.size();
    const double left = link > 0 ? q[link - 1] : periodic_ ? q[count - 1] : 0;
    const double right = link < count ? q[link] : periodic_ ? q[0] : 0;
    return right - left;
  }
  double tension(std::size_t link, double r) const {
    return r * r * (alpha_[link] + beta_[link] * r);
  }
  double energy(std::size_t link, double r) const {
    return r * r * r * (alpha_[link] * (1.0 / 3) + beta_[link] * r / 4);
  }

  OperatorPtr hamiltonian_;
  bool periodic_;
  std::vector<double> alpha_;
  std::vector<double> beta_;
};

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

Problem build(const ProblemInput& input) {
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
  if (all_equal(alpha, 0) && all_equal(beta, 0)) {
    problem.system = std::make_shared<FunctionSystem>(hamiltonian);
  } else {
    problem.system =
        std::make_shared<AnharmonicChain>(hamiltonian, ends, std::move(alpha), std::move(beta));
  }
  return problem;
}

}  // namespace

ProblemKind oscillators_kind() {
  return {"oscillators", "a chain of masses and springs, harmonic or Fermi-Pasta-Ulam-Tsingou",
          example, build};
}

}  // namespace sympex::detail
