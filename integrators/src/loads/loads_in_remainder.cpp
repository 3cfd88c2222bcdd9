#include <algorithm>

#include "loads/forcing.hpp"
#include "loads/load_checks.hpp"
#include "sympex/integrators/system.hpp"
#include "sympex/krylov/detail/kernels.hpp"

namespace sympex {
namespace {

class LoadsInRemainder : public System {
 public:
  explicit LoadsInRemainder(std::shared_ptr<const System> system) : system_(std::move(system)) {}

  Remainder remainder() const override {
    return std::max(system_->remainder(), Remainder::constant);
  }
  bool is_time_dependent() const override {
    return system_->is_time_dependent() || detail::has_varying_loads(*system_);
  }
  void force(ConstView x, double t, View g) const override {
    system_->force(x, t, g);
    add_loads(*system_, t, g);
  }
  double potential(ConstView x, double t) const override {
    return system_->potential(x, t) + load_energy(*system_, x, t);
  }
  const System& separated() const override { return *system_; }

  OperatorPtr linear_part() const override { return system_->linear_part(); }
  Damping damping() const override { return system_->damping(); }
  double energy_weight() const override { return system_->energy_weight(); }
  std::vector<std::string> invariant_names() const override { return system_->invariant_names(); }
  std::vector<double> invariants(ConstView x) const override { return system_->invariants(x); }
  void project(View x, double t) const override { system_->project(x, t); }
  double projection_interval() const override { return system_->projection_interval(); }

 private:
  std::shared_ptr<const System> system_;
};

}  // namespace

double load_energy(const System& system, ConstView x, double t) {
  double energy = system.energy_offset(t);
  std::vector<double> turned;
  for (const Load& load : system.loads()) {
    detail::require_fit(load, x.size());
    if (load.size() < x.size()) {
      energy -= load.dot(x.q(), t);
      continue;
    }
    turned.resize(x.size());
    kernels::apply_j(x, turned);
    energy += load.dot(turned, t);
  }
  return energy;
}

void add_loads(const System& system, double t, View g) {
  for (const Load& load : system.loads()) {
    detail::require_fit(load, g.size());
    load.add_to(load.size() < g.size() ? g.p() : g, t);
  }
}

void rate_of_change(const System& system, ConstView x, double t, View rate) {
  const OperatorPtr hamiltonian = system.linear_part();
  hamiltonian->apply(x, rate);
  std::vector<double> g(x.size());
  if (const Damping damping = system.damping(); !damping.is_zero()) {
    detail::require_fit(damping, *hamiltonian);
    dynamic_cast<const SecondOrderOperator&>(*hamiltonian).apply_stiffness(rate.q(), View(g).p());
    kernels::update(rate.p(), 1, {{-damping.mass, x.p()}, {-damping.stiffness, View(g).p()}});
  }
  system.force(x, t, g);
  add_loads(system, t, g);
  kernels::update(rate, 1, {{1, g}});
}

void motion_of(const System& system, ConstView x, double t, View motion) {
  const OperatorPtr hamiltonian = system.linear_part();
  const auto* mechanics = dynamic_cast<const SecondOrderOperator*>(hamiltonian.get());
  if (mechanics == nullptr || system.remainder() == Remainder::general) {
    throw InputError("accelerations need a system of the form M q'' + K q = f(q, t)");
  }
  rate_of_change(system, x, t, motion);
  mechanics->solve_mass(motion.p());
}

std::shared_ptr<const System> with_loads_in_remainder(std::shared_ptr<const System> system) {
  if (!system) throw InputError("the system is null");
  if (system->loads().empty()) return system;
  return std::make_shared<LoadsInRemainder>(std::move(system));
}

}  // namespace sympex
