#include "sympex/integrators/odeint/detail/flat_solver.hpp"

#include "odeint/halves.hpp"

namespace sympex::detail {
namespace {

class ArraySystem final : public FlatSystem {
 public:
  ArraySystem(const FlatSolver::Function& function, View state, Vector& rate)
      : function_(function), state_(state), rate_(rate) {
    size = state.size();
    memory = {state.q(), state.p()};
  }

  void read(View x) const override { std::copy(state_.begin(), state_.end(), x.begin()); }
  void write(ConstView x) override { std::copy(x.begin(), x.end(), state_.begin()); }

  ConstParts evaluate(ConstParts x, double t) override {
    rate_.assign(size, 0.0);
    function_({x[q_half].data(), size}, t, rate_);
    return parts_of(rate_);
  }

 private:
  const FlatSolver::Function& function_;
  View state_;
  Vector& rate_;
};

}  // namespace

FlatSolver::FlatSolver(Integrator integrator, Function system, OperatorPtr hamiltonian,
                       const KrylovOptions& options)
    : core_(integrator, std::move(hamiltonian), options), system_(std::move(system)) {}

void FlatSolver::step(View x, double t, double h) {
  ArraySystem system(system_, x, rate_);
  core_.step(system, t, h);
}

bool FlatSolver::try_step(StepDoubling& control, View x, double& t, double& h, DenseStep* dense) {
  ArraySystem system(system_, x, rate_);
  return core_.try_step(system, control, t, h, dense);
}

}  // namespace sympex::detail
