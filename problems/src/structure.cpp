#include <algorithm>

#include "initial_state.hpp"
#include "kinds.hpp"
#include "load_keys.hpp"
#include "structure/condensed_problem.hpp"
#include "structure/matrices.hpp"
#include "sympex/krylov/detail/kernels.hpp"
#include "sympex/krylov/detail/message.hpp"

namespace sympex::detail {
namespace {

constexpr const char* structure_example =
    R"toml(# M q'' + (alpha M + beta K) q' + K q = a(t) f + further loads
# A matrix is a path such as "K.mtx", relative to this file, or a list of rows.
# A field is a number, a list, a formula of the index i = 1, 2, ... or { file = "f.mtx" }.
# A history is a number, a formula of t such as "sin(5*t)", or a table: { file = "record.csv" }.
[problem]
kind = "structure"
stiffness = [[200, -100, 0], [-100, 200, -100], [0, -100, 100]]   # K
mass = [2, 2, 1]   # M: a matrix, which may be singular, or lumped masses; the identity if left out
load = [0, 0, 1]   # the field f
load_time = 1.0    # the history a
# loads = [{ shape = [1, 0, 0], time = "t < 0.1" }, { ground = 1, time = "sin(5*t)" }]
# fixed = [1]      # coordinates held at zero
# damping = { mass = 0.1, stiffness = 0.001 }

[initial]
q = 0.0
v = 0.0            # or the momentum p = M v

[time]
end = 5.0
step = 0.02        # when to look; it does not affect the accuracy

[method]
accuracy = 1e-8    # the relative error of the run
)toml";

using Indices = std::vector<std::size_t>;

void require_stiffness_without_mass(const Section& keys, const SparseMatrix& stiffness,
                                    const MassPartition& partition) {
  for (const std::size_t i : partition.massless) {
    if (std::all_of(stiffness.values.begin() + stiffness.row_start[i],
                    stiffness.values.begin() + stiffness.row_start[i + 1],
                    [](double value) { return value == 0; })) {
      keys.fail("stiffness",
                message("coordinate ", i + 1, " has neither mass nor stiffness; list it ",
                        "under 'fixed', or remove its row and column from both matrices"));
    }
  }
}

/// A CondensedOperator if M is singular.
OperatorPtr make_hamiltonian(const ProblemInput& input, StructureMatrices matrices, Rows rows) {
  const Section& keys = input.problem;
  SparseMatrix &stiffness = matrices.stiffness, &mass = matrices.mass;
  MassPartition partition(mass);
  const bool is_distributed = input.backend.is_distributed();
  if (!partition.massless.empty() && is_distributed) {
    keys.fail("mass", message("row ", partition.massless[0] + 1, " is zero, and massless ",
                              "coordinates cannot be distributed; run in one process"));
  }
  require_stiffness_without_mass(keys, stiffness, partition);
  const bool may_be_singular = !is_distributed && mass.values.size() > partition.massive.size();
  const auto make = [&]() -> OperatorPtr {
    try {
      SparseMatrix own = may_be_singular ? stiffness : std::move(stiffness);
      if (!partition.massless.empty()) return condense_zero_rows(std::move(own), mass, partition);
      return input.backend.make_operator(rows_of(std::move(own), rows), rows_of(mass, rows), {});
    } catch (const InputError&) {
      if (!may_be_singular) throw;
    }
    partition = MassPartition::by_rank(mass);
    return condense_null_space(std::move(stiffness), mass, partition);
  };
  try {
    return keys.blame(mass.columns > 0 ? "mass" : "stiffness", make);
  } catch (const NumericalError&) {
    if (partition.massless.empty()) throw;
    keys.fail("stiffness", message("the matrix is singular on the ", partition.massless.size(),
                                   " massless coordinates, so the others do not determine them; "
                                   "give them mass or hold them with stiffness"));
  }
}

void clear(View state, const Indices& fixed) {
  for (const std::size_t i : fixed) state.q()[i] = state.p()[i] = 0;
}

/// The fixed coordinates are written as zeros, whatever rounding has left on them.
void write_zeros(Problem& problem, const Indices& fixed) {
  if (!problem.to_written) {
    const auto copy = [](ConstView from, double, View to) { kernels::copy(from, to); };
    problem.to_written = problem.from_written = copy;
    problem.written_motion = [system = problem.system](ConstView x, double t, View motion) {
      motion_of(*system, x, t, motion);
    };
  }
  for (auto* write : {&problem.to_written, &problem.written_motion}) {
    *write = [plain = *write, fixed](ConstView x, double t, View written) {
      plain(x, t, written);
      clear(written, fixed);
    };
  }
}

Problem build_structure(const ProblemInput& input) {
  const Section& keys = input.problem;
  StructureMatrices matrices(keys);
  Sites sites(matrices.stiffness.rows);
  const Rows rows = input.backend.rows(sites.count);
  sites.begin = rows.begin;
  sites.end = rows.end;
  const bool has_fixed = !matrices.fixed.empty();
  Indices fixed;  // Among this process's rows.
  for (const std::size_t i : matrices.fixed) {
    if (i >= rows.begin && i < rows.end) fixed.push_back(i - rows.begin);
  }

  LoadList loads(input);
  std::vector<double> shape = keys.field("load", sites, 0);
  const History history = keys.history("load_time", 1);
  loads.add(std::move(shape), history,
            history.is_constant() ? "" : "problem.load_time has no effect: the load is 0");
  const SparseMatrix given_mass = rows_of(std::move(matrices.given_mass), rows);
  loads.read_tables({plain_shape(sites), ground_shape(sites, given_mass)});
  loads.clear_rows(fixed);
  const Damping damping = read_damping(keys);

  std::vector<double> state =
      read_initial_state(input.initial, sites, rows_of(matrices.mass, rows));
  std::vector<std::string> warnings;
  const auto moved =
      std::find_if(fixed.begin(), fixed.end(), [&](auto i) { return state[i] != 0; });
  if (moved != fixed.end()) {
    warnings.push_back(message("initial.q is not used on fixed coordinates: coordinate ",
                               rows.begin + *moved + 1, " stays at 0, not ", state[*moved]));
  }
  clear(state, fixed);

  Mechanics mechanics{make_hamiltonian(input, std::move(matrices), rows)};
  mechanics.loads = loads.acting(*mechanics.hamiltonian, warnings);
  mechanics.damping = damping;
  Problem problem;
  if (auto condensed = std::dynamic_pointer_cast<const CondensedOperator>(mechanics.hamiltonian)) {
    problem = condensed_problem(input, condensed, std::move(mechanics), state);
  } else {
    problem.system = make_system(std::move(mechanics));
    problem.initial_state = std::move(state);
  }
  if (has_fixed) write_zeros(problem, fixed);
  problem.warnings.insert(problem.warnings.end(), warnings.begin(), warnings.end());
  problem.coordinates = sites.count;
  problem.rows = rows;
  return problem;
}

}  // namespace

ProblemKind structure_kind() {
  return {"structure", "M q'' + C q' + K q = loads for mass and stiffness matrices of your own",
          structure_example, build_structure, true};
}

}  // namespace sympex::detail
