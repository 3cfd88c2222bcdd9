#include <algorithm>
#include <array>
#include <cmath>
#include <mutex>
#include <optional>

#include "grid.hpp"
#include "initial_state.hpp"
#include "kinds.hpp"
#include "pointwise.hpp"
#include "sympex/krylov/detail/message.hpp"

namespace sympex::detail {
namespace {

constexpr const char* example =
    R"toml(# u_tt = div(c^2 grad u) - m^2 u - g sin u - lambda u^3 + s, with q = u and p = u_t
[problem]
kind = "wave"
points = [2000]          # on each of 1 to 3 axes
length = 1.0             # this and the next two: one value, or one for each axis
origin = 0.0
boundary = "dirichlet"   # dirichlet, neumann or periodic
speed = 1.0              # c: a number or a formula of x, y, z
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

// s(x, t) at the owned points. A formula is slow, and a step asks for the same few times again.
class Source {
 public:
  Source(Formula formula, Sites sites, double start)
      : formula_(std::move(formula)), sites_(std::move(sites)), varies_(formula_.uses("t")) {
    with_values(start, [](ConstView) { return 0; });
  }

  bool varies() const { return varies_; }

  /// Returns use(values at time t).
  template <class Use>
  auto with_values(double t, const Use& use) -> decltype(use(ConstView())) {
    const std::lock_guard lock(mutex_);
    const double time = varies_ ? t : 0;
    auto found = std::find_if(recent_.begin(), recent_.end(),
                              [&](const Sample& sample) { return sample.time == time; });
    if (found == recent_.end()) {
      --found;
      found->time.reset();
      found->values.resize(sites_.size());
      formula_.sample(sites_, found->values, t);
      found->time = time;
    }
    std::rotate(recent_.begin(), found, found + 1);
    return use(recent_.front().values);
  }

 private:
  struct Sample {
    std::optional<double> time;
    std::vector<double> values;
  };

  Formula formula_;
  Sites sites_;
  bool varies_;
  std::array<Sample, 3> recent_;  // The latest first.
  std::mutex mutex_;
};

// U = Σ g(1 - cos u) + λu⁴/4 - su.
class WaveSystem : public System {
 public:
  struct Terms {
    double sine_gordon;
    double quartic;
    std::unique_ptr<Source> source;  ///< Null for none.
  };

  WaveSystem(OperatorPtr hamiltonian, Terms terms, double cell_volume)
      : hamiltonian_(std::move(hamiltonian)), terms_(std::move(terms)), cell_volume_(cell_volume) {}

  OperatorPtr linear_part() const override { return hamiltonian_; }
  double energy_weight() const override { return cell_volume_; }
  bool is_time_dependent() const override { return terms_.source && terms_.source->varies(); }

  Remainder remainder() const override {
    if (terms_.sine_gordon != 0 || terms_.quartic != 0) return Remainder::position;
    return terms_.source ? Remainder::constant : Remainder::none;
  }

  void force(ConstView x, double t, View g) const override {
    const auto fill = [&](ConstView source) {
      for_each_block(x.size() / 2, [&](std::size_t begin, std::size_t end) {
        const ConstView u(&x[begin], end - begin);
        const View f(&g.p()[begin], u.size());
        std::fill_n(&g[begin], u.size(), 0.0);
        if (source.empty()) {
          std::fill(f.begin(), f.end(), 0.0);
        } else {
          std::copy_n(&source[begin], u.size(), f.begin());
        }
        if (const double quartic = terms_.quartic; quartic != 0) {
          for (std::size_t i = 0; i < u.size(); ++i) f[i] -= quartic * u[i] * u[i] * u[i];
        }
        if (terms_.sine_gordon != 0) add_sines(-terms_.sine_gordon, u, f);
      });
    };
    terms_.source ? terms_.source->with_values(t, fill) : fill({});
  }

  double potential(ConstView x, double t) const override {
    const auto sum = [&](ConstView source) {
      return sum_over_blocks(x.size() / 2, [&](std::size_t begin, std::size_t end) {
        const auto work = [&](std::size_t i) { return source[i] * x[i]; };
        const auto fourth_power = [&](std::size_t i) { return (x[i] * x[i]) * (x[i] * x[i]); };
        double energy = source.empty() ? 0 : -sum_of(begin, end, work);
        if (terms_.quartic != 0) energy += terms_.quartic / 4 * sum_of(begin, end, fourth_power);
        if (terms_.sine_gordon != 0) {
          energy += terms_.sine_gordon * sum_of_versines({x.data() + begin, end - begin});
        }
        return energy;
      });
    };
    return terms_.source ? terms_.source->with_values(t, sum) : sum({});
  }

 private:
  OperatorPtr hamiltonian_;
  Terms terms_;
  double cell_volume_;
};

std::unique_ptr<Source> read_source(const ProblemInput& input, const Sites& sites) {
  std::vector<std::string> variables = sites.variables();
  variables.emplace_back("t");
  const Formula formula = input.problem.formula("source", variables, 0);
  if (formula.is_constant()) {
    double value = 0;
    formula.sample(Sites::of_grid({sites.axes.size(), std::vector<double>{0.0}}), {&value, 1});
    if (value == 0) return nullptr;
  }
  return std::make_unique<Source>(formula, sites, input.start);
}

Problem build(const ProblemInput& input) {
  const Section& keys = input.problem;
  Grid grid(keys, input.backend);
  const double mass = keys.number("mass", 0);
  if (!std::isfinite(mass * mass)) keys.fail("mass", message(mass, " is too large to square"));
  WaveSystem::Terms terms{keys.number("sine_gordon", 0), keys.number("quartic", 0),
                          read_source(input, grid.sites())};

  Problem problem;
  problem.initial_state = read_initial_state(input.initial, grid.sites(), {});
  LatticeStiffness stiffness = grid.stiffness_with_speed(keys, {mass * mass});
  problem.system = std::make_shared<WaveSystem>(
      input.backend.make_operator(std::move(stiffness.matrix), {}, std::move(stiffness.row_sums)),
      std::move(terms), grid.cell_volume());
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
