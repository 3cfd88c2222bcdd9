#include "lqr/closed_loop.hpp"

#include <algorithm>
#include <cmath>

#include "lqr/control_model.hpp"
#include "sympex/io/detail/limits.hpp"

namespace sympex::lqr {
namespace {

class ClosedLoop : public FunctionSystem {
 public:
  using FunctionSystem::FunctionSystem;

  void project(View x, double /*t*/) const override { std::fill(x.p().begin(), x.p().end(), 0.0); }

  /// Finite, so that the run takes the solution step by step and controls the error of each frame.
  double projection_interval() const override { return std::numeric_limits<double>::max(); }
};

}  // namespace

void integrate_closed_loop(Problem& problem, RiccatiSolution riccati) {
  require_memory(200 * std::pow(riccati.x.rows(), 2), "the closed loop");
  const auto system = std::make_shared<ClosedLoop>(
      make_operator(assemble_hamiltonian(to_sparse(riccati.closed_loop), {}, {})));
  const auto solution = std::make_shared<Matrix>(std::move(riccati.x));
  const auto with_costate = [solution](ConstView x) {
    Vector state = as_vector(x);
    state.tail(solution->rows()) = *solution * as_vector(x.q());
    return state;
  };

  problem.system = system;
  system->project(problem.initial_state, 0);
  problem.from_written = [system, convert = problem.from_written](ConstView written, double t,
                                                                  View x) {
    convert(written, t, x);
    system->project(x, t);
  };
  for (auto* output : {&problem.to_written, &problem.control}) {
    *output = [with_costate, plain = *output](ConstView x, double t, View values) {
      plain(with_costate(x), t, values);
    };
  }
  problem.closing_attributes = [with_costate, plain = problem.closing_attributes](
                                   ConstView first, ConstView last, double t) {
    return plain(with_costate(first), with_costate(last), t);
  };
}

}  // namespace sympex::lqr
