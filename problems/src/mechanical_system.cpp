#include "mechanical_system.hpp"

#include <algorithm>

#include "sympex/krylov/detail/kernels.hpp"

namespace sympex::detail {
namespace {

// U = offset - f·q.
class ConstantLoad : public Term {
 public:
  ConstantLoad(const std::vector<Load>& loads, double offset)
      : force_(loads.front().size()), offset_(offset) {
    for (const Load& load : loads) load.add_to(force_, 0);
  }

  void kick(ConstView, double weight, View p) const override {
    kernels::update(p, 1, {{weight, force_}});
  }
  double potential(ConstView q) const override { return offset_ - kernels::dot(force_, q); }

 private:
  std::vector<double> force_;
  double offset_;
};

class MechanicalSystem : public System {
 public:
  MechanicalSystem(Mechanics mechanics, Remainder remainder)
      : mechanics_(std::move(mechanics)), remainder_(remainder) {}

  OperatorPtr linear_part() const override { return mechanics_.hamiltonian; }
  Remainder remainder() const override { return remainder_; }
  double energy_weight() const override { return mechanics_.energy_weight; }
  const std::vector<Load>& loads() const override { return mechanics_.loads; }
  Damping damping() const override { return mechanics_.damping; }

  double energy_offset(double t) const override {
    return mechanics_.energy_offset ? mechanics_.energy_offset(t) : 0;
  }

  void kick(View x, double, double weight) const override {
    for (const TermPtr& term : mechanics_.terms) term->kick(x.q(), weight, x.p());
  }

  void force(ConstView x, double, View g) const override {
    kernels::update(g, 0, {});
    for (const TermPtr& term : mechanics_.terms) term->kick(x.q(), 1, g.p());
  }

  double potential(ConstView x, double) const override {
    double energy = 0;
    for (const TermPtr& term : mechanics_.terms) energy += term->potential(x.q());
    return energy;
  }

 private:
  Mechanics mechanics_;
  Remainder remainder_;
};

}  // namespace

std::shared_ptr<const System> make_system(Mechanics mechanics) {
  Remainder remainder = mechanics.terms.empty() ? Remainder::none : Remainder::position;
  std::vector<Load>& loads = mechanics.loads;
  // On its own, a constant load is the b of x' = Hx + b, which every flow takes.
  if (!loads.empty() && mechanics.terms.empty() && mechanics.damping.is_zero() &&
      std::all_of(loads.begin(), loads.end(), std::mem_fn(&Load::is_constant))) {
    const double offset = mechanics.energy_offset ? mechanics.energy_offset(0) : 0;
    mechanics.terms.push_back(std::make_shared<ConstantLoad>(loads, offset));
    mechanics.energy_offset = nullptr;
    loads.clear();
    remainder = Remainder::constant;
  }
  return with_loads_in_remainder(
      std::make_shared<MechanicalSystem>(std::move(mechanics), remainder));
}

}  // namespace sympex::detail
