#include "initial_state.hpp"
#include "kinds.hpp"
#include "sympex/krylov/detail/message.hpp"

namespace sympex::detail {
namespace {

constexpr const char* matrix_example =
    R"toml(# x' = Hx with x = (q, p), for any H that makes JH symmetric, where J = [0 I; -I 0].
[problem]
kind = "matrix"
# A path such as "H.mtx", relative to this file, or the rows themselves:
hamiltonian = [
  [ 0,  0, 1, 0],
  [ 0,  0, 0, 1],
  [-2,  1, 0, 0],
  [ 1, -2, 0, 0],
]

[initial]   # each a number, a list, a formula of i = 1, 2, ... or { file = "q0.mtx" }
q = [1.0, 0.0]
p = 0.0

[time]
end = 10.0
step = 0.1
)toml";

Problem build_matrix(const ProblemInput& input) {
  const SparseMatrix matrix = input.problem.matrix("hamiltonian", {0, 0, MatrixNeeds::square});
  if (matrix.rows != matrix.columns || matrix.rows % 2 != 0 || matrix.rows == 0) {
    input.problem.fail("hamiltonian", message("the matrix is ", matrix.rows, " × ", matrix.columns,
                                              ", but must be square and of even size"));
  }
  Problem problem;
  problem.system = std::make_shared<FunctionSystem>(
      input.problem.blame("hamiltonian", [&] { return make_operator(matrix); }));
  problem.initial_state = read_initial_state(input.initial, Sites(matrix.rows / 2));
  return problem;
}

}  // namespace

ProblemKind matrix_kind() {
  return {"matrix", "x' = Hx for a Hamiltonian matrix of your own", matrix_example, build_matrix};
}

}  // namespace sympex::detail
