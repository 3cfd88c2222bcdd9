#include <cmath>

#include "driven_potential.hpp"
#include "grid.hpp"
#include "initial_state.hpp"
#include "kinds.hpp"
#include "pointwise.hpp"
#include "sympex/integrators/detail/solvable_remainder.hpp"

namespace sympex::detail {
namespace {

constexpr const char* schroedinger_example =
    R"toml(# i psi_t = -laplace psi + V psi + g |psi|^2 psi, with psi = q + i p
[problem]
kind = "schroedinger"
points = [512]           # on each of 1 to 3 axes
length = 20.0            # this and the next two: one value, or one for each axis
origin = -10.0
boundary = "dirichlet"   # dirichlet, neumann or periodic; for two sides, [["dirichlet", "neumann"]]
order = 2                # of the differences in space: 2, 4, 6 or 8
potential = "x^2"        # V: a number, a list, a formula of x, y, z, t or { file = "V.mtx" }
cubic = 0.0              # g: negative focuses

[initial]
q = "exp(-(x - 2)^2 / 2)"
p = 0.0

[time]
end = "pi"
step = 0.02
)toml";

// [0 A; -A 0].
SparseMatrix rotation_matrix(const SparseMatrix& a) {
  SparseMatrix matrix{2 * a.rows, 2 * a.rows, a.row_start, {}, {}};
  matrix.column_index.reserve(2 * a.values.size());
  matrix.values.reserve(2 * a.values.size());
  for (const bool upper : {true, false}) {
    a.for_each([&](std::size_t, std::size_t column, double value) {
      matrix.column_index.push_back(static_cast<int>(upper ? a.rows + column : column));
      matrix.values.push_back(upper ? value : -value);
    });
  }
  for (std::size_t row = 1; row <= a.rows; ++row) {
    matrix.row_start.push_back(a.row_start.back() + a.row_start[row]);
  }
  return matrix;
}

// H = [0 A; -A 0] with A = -Δ + V. Products go by differences and exact row sums, which keeps the
// smooth modes accurate on a fine grid; solves go by the assembled H.
class SchroedingerOperator : public Operator {
 public:
  explicit SchroedingerOperator(LatticeStiffness a)
      : assembled_(make_operator(rotation_matrix(a.matrix))),
        block_(make_second_order_operator(std::move(a.matrix), {}, std::move(a.row_sums))) {}

  std::size_t size() const override { return assembled_->size(); }

  void apply(ConstView x, View y) const override {
    block_->apply_stiffness(x.p(), y.q());
    block_->apply_stiffness(x.q(), y.p());
    for (double& value : y.p()) value = -value;
  }

  SolverPtr factorize(double shift) const override { return assembled_->factorize(shift); }
  double spectral_bound() const override { return assembled_->spectral_bound(); }
  double growth_bound() const override { return 0; }  // H is skew-symmetric.
  double product_cost() const override { return assembled_->product_cost(); }
  SolveCost solve_cost(double budget) const override { return assembled_->solve_cost(budget); }

 private:
  OperatorPtr assembled_;
  std::shared_ptr<const SecondOrderOperator> block_;
};

auto density_of(ConstView x) {
  return [q = x.q(), p = x.p()](std::size_t i) { return q[i] * q[i] + p[i] * p[i]; };
}

template <class Term>
double sum_over_points(ConstView x, const Term& term) {
  return sum_over_blocks(
      x.size() / 2, [&](std::size_t begin, std::size_t end) { return sum_of(begin, end, term); });
}

// U = Σ W|ψ|²/2 + g|ψ|⁴/4, where W is what the potential has changed by since the start.
class SchroedingerSystem : public System {
 public:
  SchroedingerSystem(OperatorPtr hamiltonian, std::unique_ptr<DrivenPotential> drive, double cubic,
                     double cell_volume)
      : hamiltonian_(std::move(hamiltonian)),
        drive_(std::move(drive)),
        cubic_(cubic),
        cell_volume_(cell_volume) {}

  OperatorPtr linear_part() const override { return hamiltonian_; }
  Remainder remainder() const override {
    return cubic_ == 0 && !drive_ ? Remainder::none : Remainder::general;
  }
  bool is_time_dependent() const override { return drive_ != nullptr; }
  double energy_weight() const override { return cell_volume_; }

  void force(ConstView x, double t, View g) const override {
    with_density(x, t, [&, cubic = cubic_](const auto& density, const auto& change) {
      for_each_block(x.size() / 2, [&](std::size_t begin, std::size_t end) {
#pragma omp simd
        for (std::size_t i = begin; i < end; ++i) {
          const double rate = change(i) + cubic * density(i);
          g.q()[i] = rate * x.p()[i];
          g.p()[i] = -rate * x.q()[i];
        }
      });
    });
  }

  double potential(ConstView x, double t) const override {
    double energy = 0;
    if (remainder() == Remainder::none) return energy;
    with_density(x, t, [&](const auto& density, const auto& change) {
      energy = sum_over_points(
          x, [&](std::size_t i) { return (change(i) / 2 + cubic_ / 4 * density(i)) * density(i); });
    });
    return energy;
  }

  std::vector<std::string> invariant_names() const override {
    return {"norm"};
  }
  std::vector<double> invariants(ConstView x) const override {
    return {cell_volume_ * sum_over_points(x, density_of(x))};
  }

 protected:
  /// Calls work(|ψ|², W), with both as functions of the point.
  template <class Work>
  void with_density(ConstView x, double t, const Work& work) const {
    if (!drive_) return work(density_of(x), [](std::size_t) { return 0.0; });
    const auto change = drive_->change_at(t);
    work(density_of(x), [w = change->data()](std::size_t i) { return w[i]; });
  }

  OperatorPtr hamiltonian_;
  std::unique_ptr<DrivenPotential> drive_;  // Null for a constant potential.
  double cubic_;
  double cell_volume_;
};

// The remainder turns the phase at each point. Doing just that keeps the step free of the size of
// W, which far out in a field may be large where there is nothing to turn.
class DrivenSystem : public SchroedingerSystem, public SolvableRemainder {
 public:
  using SchroedingerSystem::SchroedingerSystem;

  void follow_remainder(View x, double t, double length) const override {
    with_density(x, t, [&](const auto& density, const auto& change) {
      for_each_block(x.size() / 2, [&](std::size_t begin, std::size_t end) {
        for (std::size_t i = begin; i < end; ++i) {
          const double angle = length * (change(i) + cubic_ * density(i));
          const double cosine = std::cos(angle);
          const double sine = std::sin(angle);
          const double q = x.q()[i];
          x.q()[i] = cosine * q + sine * x.p()[i];
          x.p()[i] = cosine * x.p()[i] - sine * q;
        }
      });
    });
  }
};

Problem build_schroedinger(const ProblemInput& input) {
  const Section& keys = input.problem;
  Grid grid(keys, input.backend);
  // The assembled H takes the room of a lattice of twice the size.
  require_room_for_lattice(keys, "points", 2 * static_cast<double>(grid.sites().count),
                           grid.dimensions() * grid.axis(0).reach, input.backend);
  std::unique_ptr<DrivenPotential> drive = DrivenPotential::read(input, grid.sites());
  const Coefficients potential{
      0, drive ? drive->at_start() : keys.field("potential", grid.sites(), 0)};
  const double cubic = keys.number("cubic", 0);

  Problem problem;
  if (drive) problem.warnings = drive->warnings(input);
  problem.initial_state = read_initial_state(input.initial, grid.sites());
  const auto hamiltonian = std::make_shared<SchroedingerOperator>(
      assemble_stiffness(grid.lattice(), potential, grid.rows()));
  const double volume = grid.cell_volume();
  problem.system =
      drive ? std::make_shared<DrivenSystem>(hamiltonian, std::move(drive), cubic, volume)
            : std::make_shared<SchroedingerSystem>(hamiltonian, nullptr, cubic, volume);
  problem.axes = std::move(grid).axes();
  return problem;
}

}  // namespace

ProblemKind schroedinger_kind() {
  return {"schroedinger", "the linear or cubic Schrödinger equation on a grid of 1 to 3 axes",
          schroedinger_example, build_schroedinger};
}

}  // namespace sympex::detail
