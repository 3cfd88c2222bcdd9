#include "sympex/integrators/energy_monitor.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "state_checks.hpp"
#include "sympex/krylov/detail/large_vector.hpp"

namespace sympex {

double EnergyBaseline::drift(double total) const {
  const double scale = std::abs(initial) >= largest_part / 1000 ? std::abs(initial) : largest_part;
  const double change = total - initial - work;
  return change == 0 ? 0 : change / scale;
}

EnergyMonitor::EnergyMonitor(const System& system, std::optional<EnergyBaseline> baseline)
    : system_(&system), hamiltonian_(system.linear_part()), baseline_(baseline) {}

Energy EnergyMonitor::measure(ConstView x, double t, double work) {
  detail::require_size(*hamiltonian_, x);
  detail::resize_large(velocity_, x.size());
  const View velocity = velocity_;
  hamiltonian_->apply(x, velocity);
  std::array parts{kernels::dot(x.p(), velocity.q()) / 2, -kernels::dot(x.q(), velocity.p()) / 2,
                   system_->potential(x, t) + load_energy(*system_, x, t)};
  hamiltonian_->sum(parts);

  const double weight = system_->energy_weight();
  Energy energy{0, weight * parts[0], weight * parts[1], weight * parts[2], 0};
  energy.total = energy.kinetic + energy.elastic + energy.remainder;
  if (!baseline_) baseline_ = EnergyBaseline{energy.total, 0, 0};
  baseline_->work += weight * work;
  baseline_->largest_part = std::max({baseline_->largest_part, std::abs(energy.kinetic),
                                      std::abs(energy.elastic), std::abs(energy.remainder)});
  energy.drift = baseline_->drift(energy.total);
  return energy;
}

}  // namespace sympex
