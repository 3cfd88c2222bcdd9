#include "sympex/problems/registry.hpp"

#include <algorithm>

#include "kinds.hpp"
#include "sympex/krylov/detail/message.hpp"

namespace sympex {
namespace {

using detail::message;

// Catches a kind's own mistakes here, before they become a crash or a wrong file.
void check(const Problem& problem, const std::string& kind) {
  const auto require = [&](bool holds, const char* what) {
    if (!holds) throw InputError(message("the kind '", kind, "' built a faulty problem: ", what));
  };
  require(problem.system && problem.system->linear_part(), "it has no system or no linear part");
  require(problem.initial_state.size() == problem.system->linear_part()->size(),
          "its initial state and its linear part differ in size");
  require(!problem.to_written == !problem.from_written,
          "it must set both to_written and from_written, or neither");
  require(problem.rows.begin <= problem.rows.end && problem.rows.end <= problem.coordinates &&
              (problem.to_written || 2 * problem.rows.size() == problem.initial_state.size()),
          "its coordinates and rows do not match its state");
  require(problem.control_size == 0 || problem.control, "it has controls but no function for them");
  std::size_t points = 1;
  for (const auto& axis : problem.axes) points *= axis.size();
  require(problem.axes.empty() || (problem.axes.size() <= 3 && points == problem.coordinates),
          "its axes do not match its coordinates");
}

}  // namespace

std::shared_ptr<const SecondOrderOperator> Backend::make_operator(
    SparseMatrix stiffness, const SparseMatrix& mass, std::vector<double> row_sums) const {
  return make_second_order_operator(std::move(stiffness), mass, std::move(row_sums));
}

ProblemRegistry::ProblemRegistry() {
  add(detail::wave_kind());
  add(detail::oscillators_kind());
  add(detail::schroedinger_kind());
  add(detail::structure_kind());
  add(detail::lqr_kind());
  add(detail::matrix_kind());
}

void ProblemRegistry::add(ProblemKind kind) {
  if (kind.name.empty() || !kind.build) {
    throw InputError("a kind of problem needs a name and a build function");
  }
  for (const ProblemKind& other : kinds_) {
    if (other.name != kind.name) continue;
    throw InputError(message("there is already a kind of problem named '", kind.name, "'"));
  }
  kinds_.push_back(std::move(kind));
}

const ProblemKind& ProblemRegistry::find(std::string_view name) const {
  std::string names;
  for (const ProblemKind& kind : kinds_) {
    if (kind.name == name) return kind;
    names += (names.empty() ? "" : ", ") + kind.name;
  }
  throw InputError(message("unknown kind of problem '", name, "'; the kinds are ", names,
                           ", and --plugin adds others"));
}

Problem ProblemRegistry::build(const RunFile& file, double start, double end, const Log& log,
                               const Backend& backend, double step, double tolerance) const {
  const Log silent = [](LogLevel, const std::string&) {};
  const ProblemInput input{file.section("problem"),
                           file.section("initial"),
                           start,
                           end,
                           log ? log : silent,
                           backend,
                           step,
                           tolerance};
  const std::string name = input.problem.text("kind");
  const ProblemKind& kind = *input.problem.blame("kind", [&] { return &find(name); });
  if (backend.is_distributed() && !kind.distributes) {
    input.problem.fail("kind",
                       message("'", name, "' cannot be distributed; run it in one process"));
  }

  Problem problem = kind.build(input);
  if (problem.coordinates == 0) problem.coordinates = problem.initial_state.size() / 2;
  if (!backend.is_distributed()) problem.rows = {0, problem.coordinates};
  check(problem, name);
  return problem;
}

}  // namespace sympex
