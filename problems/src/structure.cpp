#include <algorithm>
#include <cmath>

#include "condensed_operator.hpp"
#include "initial_state.hpp"
#include "kinds.hpp"
#include "pointwise.hpp"
#include "symmetrize.hpp"
#include "sympex/krylov/detail/message.hpp"

namespace sympex::detail {
namespace {

constexpr const char* example =
    R"toml(# M q'' + K q = a(t) f
# A matrix is a path such as "K.mtx", relative to this file, or a list of rows.
# A field is a number, a list, a formula of the index i = 1, 2, ... or { file = "f.mtx" }.
[problem]
kind = "structure"
stiffness = [[200, -100, 0], [-100, 200, -100], [0, -100, 100]]   # K
mass = [[2, 0, 0], [0, 2, 0], [0, 0, 1]]   # M: the identity if left out; zero rows are allowed
load = [0, 0, 1]                           # the field f
load_time = 1.0                            # a: a number or a formula of t, such as "sin(5*t)"

[initial]
q = 0.0
v = 0.0                                    # or the momentum p = M v

[time]
end = 5.0
step = 0.02
)toml";

// U = -a(t) f·q + a(t)² e, where e is what a load on massless coordinates stores by itself.
class LoadedStructure : public System {
 public:
  LoadedStructure(OperatorPtr hamiltonian, CondensedOperator::Load load, Formula factor)
      : hamiltonian_(std::move(hamiltonian)), load_(std::move(load)), factor_(std::move(factor)) {}

  OperatorPtr linear_part() const override { return hamiltonian_; }
  Remainder remainder() const override { return Remainder::constant; }
  bool is_time_dependent() const override { return !factor_.is_constant(); }

  void force(ConstView, double t, View g) const override {
    const double factor = factor_({t});
    std::fill(g.q().begin(), g.q().end(), 0.0);
    std::transform(load_.force.begin(), load_.force.end(), g.p().begin(),
                   [&](double value) { return factor * value; });
  }

  double potential(ConstView x, double t) const override {
    const double factor = factor_({t});
    const double work =
        sum_of(0, load_.force.size(), [&](std::size_t i) { return load_.force[i] * x[i]; });
    return factor * (factor * load_.energy - work);
  }

 private:
  OperatorPtr hamiltonian_;
  CondensedOperator::Load load_;
  Formula factor_;
};

// The equation as the run file gives it. The vectors hold this process's rows.
struct Model {
  SparseMatrix stiffness;
  SparseMatrix mass;  // Without columns for the identity.
  std::vector<double> load;
  Formula factor;
  bool loaded;  // On any process.
  std::vector<double> state;
};

std::shared_ptr<const System> make_system(const Model& model, OperatorPtr hamiltonian,
                                          CondensedOperator::Load load) {
  if (!model.loaded) return std::make_shared<FunctionSystem>(std::move(hamiltonian));
  return std::make_shared<LoadedStructure>(std::move(hamiltonian), std::move(load), model.factor);
}

SparseMatrix read_symmetric(const Section& keys, std::string_view key, std::size_t size = 0) {
  const SparseMatrix matrix = keys.matrix(key, {size, size, MatrixNeeds::symmetric, key == "mass"});
  const std::string name = keys.is_text(key) ? keys.text(key) : "the matrix";
  if (matrix.rows != matrix.columns || matrix.rows == 0) {
    keys.fail(key, message(name, " is ", matrix.rows, " × ", matrix.columns,
                           ", but must be square and not empty"));
  }
  return keys.blame(key, [&] { return symmetrized(matrix, name); });
}

SparseMatrix read_mass(const Section& keys, std::size_t size) {
  if (!keys.has("mass")) return {};
  SparseMatrix mass = read_symmetric(keys, "mass", size);
  if (mass.rows != size) {
    keys.fail("mass", message("the matrix is ", mass.rows, " × ", mass.rows,
                              ", but the stiffness is ", size, " × ", size));
  }
  const MassPartition partition(mass);
  if (partition.massive.empty()) keys.fail("mass", "the matrix is zero, so nothing can move");
  for (const std::size_t i : partition.massive) {
    if (mass(i, i) > 0) continue;
    keys.fail("mass", message("the matrix is not positive definite: (", i + 1, ',', i + 1,
                              ") = ", mass(i, i),
                              ". Only a row that is all zero may lack a positive mass."));
  }
  return mass;
}

SparseMatrix rows_of(SparseMatrix matrix, Rows rows) {
  if (matrix.columns == 0 || rows.size() == matrix.rows) return matrix;
  const int first = matrix.row_start[rows.begin];
  const int last = matrix.row_start[rows.end];
  SparseMatrix part{rows.size(),
                    matrix.columns,
                    {&matrix.row_start[rows.begin], &matrix.row_start[rows.end] + 1},
                    {matrix.column_index.begin() + first, matrix.column_index.begin() + last},
                    {matrix.values.begin() + first, matrix.values.begin() + last}};
  for (int& start : part.row_start) start -= first;
  return part;
}

std::shared_ptr<const CondensedOperator> condense(const Section& keys, Model& model,
                                                  const MassPartition& partition) {
  for (const std::size_t i : partition.massless) {
    const auto& values = model.stiffness.values;
    const auto& starts = model.stiffness.row_start;
    if (std::all_of(values.begin() + starts[i], values.begin() + starts[i + 1],
                    [](double value) { return value == 0; })) {
      keys.fail("stiffness", message("coordinate ", i + 1, " has neither mass nor stiffness; ",
                                     "remove its row and column from both matrices"));
    }
  }
  try {
    return std::make_shared<CondensedOperator>(std::move(model.stiffness), std::move(model.mass),
                                               partition);
  } catch (const InputError& error) {
    keys.fail("mass",
              message("without its ", partition.massless.size(), " zero rows, ", error.what()));
  } catch (const NumericalError&) {
    keys.fail("stiffness", message("the matrix is singular on the ", partition.massless.size(),
                                   " massless coordinates, so the others do not determine them; "
                                   "give them mass or hold them with stiffness"));
  }
}

// The state that is integrated holds the massive coordinates; the others follow from it.
Problem build_condensed(const ProblemInput& input, Model model, const MassPartition& partition) {
  const ConstView given(model.state);
  for (const std::size_t i : partition.massless) {
    if (given.p()[i] == 0) continue;
    input.initial.fail("p", message("is ", given.p()[i], " at coordinate ", i + 1,
                                    ", which has no mass; make it 0 there, or give 'v' instead"));
  }
  const auto hamiltonian = condense(input.problem, model, partition);
  input.log(LogLevel::info, message("condensed ", partition.massless.size(), " massless of ",
                                    model.load.size(), " coordinates"));

  Problem problem;
  problem.system = make_system(model, hamiltonian, hamiltonian->condense(model.load));
  problem.to_written = [hamiltonian, load = model.load, factor = model.factor](
                           ConstView x, double t, View written) {
    hamiltonian->expand(x.q(), factor({t}), load, written.q());
    std::fill(written.p().begin(), written.p().end(), 0.0);
    scatter(x.p(), hamiltonian->partition().massive, written.p());
  };
  problem.from_written = [hamiltonian](ConstView written, double, View x) {
    gather(written.q(), hamiltonian->partition().massive, x.q());
    gather(written.p(), hamiltonian->partition().massive, x.p());
  };
  problem.initial_state.resize(hamiltonian->size());
  problem.from_written(given, input.start, problem.initial_state);

  std::vector<double> balanced(given.size());
  problem.to_written(problem.initial_state, input.start, balanced);
  for (const std::size_t i : partition.massless) {
    if (given[i] == 0 || std::abs(given[i] - balanced[i]) <= 1e-6 * std::abs(given[i])) continue;
    problem.warnings.push_back(
        message("initial.q is not used on massless coordinates, which are always in equilibrium: "
                "coordinate ",
                i + 1, " starts at ", balanced[i], ", not ", given[i]));
    break;
  }
  return problem;
}

Problem build(const ProblemInput& input) {
  const Section& keys = input.problem;
  SparseMatrix stiffness = read_symmetric(keys, "stiffness");
  SparseMatrix mass = read_mass(keys, stiffness.rows);
  const MassPartition partition(mass);
  if (!partition.massless.empty() && input.backend.is_distributed()) {
    keys.fail("mass", message("row ", partition.massless[0] + 1, " is zero, and massless ",
                              "coordinates cannot be distributed; run in one process"));
  }

  Sites sites(stiffness.rows);
  // Read whole, so that all processes agree on whether there is a load.
  const std::vector<double> load = keys.field("load", sites, 0);
  const Rows rows = input.backend.rows(sites.count);
  sites.begin = rows.begin;
  sites.end = rows.end;
  Model model{rows_of(std::move(stiffness), rows),
              rows_of(std::move(mass), rows),
              {load.data() + rows.begin, load.data() + rows.end},
              keys.formula("load_time", {"t"}, 1),
              std::any_of(load.begin(), load.end(), [](double value) { return value != 0; }),
              {}};
  model.factor({input.start});  // Refuses a factor that is not finite from the outset.
  model.state = read_initial_state(input.initial, sites, model.mass);
  const bool idle_factor = !model.loaded && !model.factor.is_constant();

  Problem problem;
  if (partition.massless.empty()) {
    const OperatorPtr hamiltonian = keys.blame(model.mass.columns > 0 ? "mass" : "stiffness", [&] {
      return input.backend.make_operator(std::move(model.stiffness), model.mass, {});
    });
    problem.system = make_system(model, hamiltonian, {std::move(model.load), 0});
    problem.initial_state = std::move(model.state);
  } else {
    problem = build_condensed(input, std::move(model), partition);
  }
  if (idle_factor) problem.warnings.emplace_back("problem.load_time has no effect: the load is 0");
  problem.coordinates = sites.count;
  problem.rows = rows;
  return problem;
}

}  // namespace

ProblemKind structure_kind() {
  return {"structure", "M q'' + K q = a(t) f for mass and stiffness matrices of your own", example,
          build, true};
}

}  // namespace sympex::detail
