#pragma once

#include <vector>

#include "sympex/integrators/energy_monitor.hpp"

namespace sympex::detail {

/// The energy of a System at the states that an observer sees. No stepper reports the work of
/// forcing here, so it is integrated by the trapezoidal rule between those states.
class SystemEnergy {
 public:
  /// The system must outlive it.
  explicit SystemEnergy(const System& system);

  /// Throws InputError for a state of the wrong size.
  Energy measure(ConstView x, double t);

 private:
  const System* system_;
  std::size_t size_;
  EnergyMonitor monitor_;
  std::vector<double> last_state_;
  double last_time_ = 0;
};

}  // namespace sympex::detail
