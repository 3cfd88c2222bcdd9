#include "sympex/integrators/odeint/detail/system_energy.hpp"

#include "sympex/integrators/odeint/detail/flat_state.hpp"

namespace sympex::detail {

SystemEnergy::SystemEnergy(const System& system)
    : system_(&system), size_(system.linear_part()->size()), monitor_(system) {}

Energy SystemEnergy::measure(ConstView x, double t) {
  require_value_count(x.size(), size_);
  double work = 0;
  if (system_->is_time_dependent()) {
    const auto rise = [&](ConstView state) {
      return system_->potential(state, t) - system_->potential(state, last_time_);
    };
    if (!last_state_.empty()) work = (rise(last_state_) + rise(x)) / 2;
    last_state_.assign(x.begin(), x.end());
    last_time_ = t;
  }
  return monitor_.measure(x, t, work);
}

}  // namespace sympex::detail
