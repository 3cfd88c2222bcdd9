#include "sympex/integrators/system.hpp"

#include <algorithm>

#include "loads/load_checks.hpp"
#include "sympex/krylov/detail/kernels.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex {

void System::force(ConstView /*x*/, double /*t*/, View g) const {
  if (remainder() != Remainder::none) {
    throw InputError("a system with a remainder must override System::force");
  }
  std::fill(g.begin(), g.end(), 0.0);
}

double System::potential(ConstView /*x*/, double /*t*/) const {
  if (remainder() != Remainder::none) {
    throw InputError("the energy of a system with a remainder needs its potential U");
  }
  return 0;
}

std::vector<double> System::invariants(ConstView /*x*/) const {
  return {};
}

void System::project(View /*x*/, double /*t*/) const {}

void System::kick(View x, double t, double weight) const {
  // Taken out while in use, since force() may run another system on this thread.
  thread_local std::vector<double> spare;
  std::vector<double> g = std::move(spare);
  g.resize(x.size());
  force(x, t, g);
  kernels::update(x.p(), 1, {{weight, ConstView(g).p()}});
  spare = std::move(g);
}

const std::vector<Load>& System::loads() const {
  static const std::vector<Load> none;
  return none;
}

FunctionSystem::FunctionSystem(OperatorPtr hamiltonian, std::vector<double> b)
    : hamiltonian_(std::move(hamiltonian)),
      remainder_(b.empty() ? Remainder::none : Remainder::constant) {
  if (!hamiltonian_) throw InputError("the operator is null");
  if (b.empty()) return;
  if (b.size() != hamiltonian_->size()) {
    throw InputError(
        detail::message("H has ", hamiltonian_->size(), " rows, but b has ", b.size(), " entries"));
  }
  const auto load = std::make_shared<const std::vector<double>>(std::move(b));
  force_ = [load](ConstView, double, View g) { kernels::copy(*load, g); };
  potential_ = [load](ConstView x, double) {
    const ConstView g = *load;
    return kernels::dot(g.q(), x.p()) - kernels::dot(g.p(), x.q());
  };
}

FunctionSystem::FunctionSystem(OperatorPtr hamiltonian, Remainder remainder, Force force,
                               Potential potential, bool time_dependent)
    : hamiltonian_(std::move(hamiltonian)),
      remainder_(remainder),
      force_(std::move(force)),
      potential_(std::move(potential)),
      time_dependent_(time_dependent) {
  if (!hamiltonian_) throw InputError("the operator is null");
  if ((remainder_ != Remainder::none) != static_cast<bool>(force_)) {
    throw InputError("a system needs a force if it has a remainder, and only then");
  }
}

FunctionSystem& FunctionSystem::add_load(Load load) {
  detail::require_fit(load, hamiltonian_->size());
  loads_.push_back(std::move(load));
  return *this;
}

FunctionSystem& FunctionSystem::set_damping(Damping damping) {
  detail::require_fit(damping, *hamiltonian_);
  damping_ = damping;
  return *this;
}

void FunctionSystem::force(ConstView x, double t, View g) const {
  std::fill(g.begin(), g.end(), 0.0);
  if (force_) force_(x, t, g);
}

double FunctionSystem::potential(ConstView x, double t) const {
  return potential_ ? potential_(x, t) : System::potential(x, t);
}

}  // namespace sympex
