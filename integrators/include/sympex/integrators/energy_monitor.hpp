#pragma once

#include <optional>
#include <vector>

#include "sympex/integrators/system.hpp"

namespace sympex {

/// The energy of one state, times the system's energy_weight().
struct Energy {
  double total = 0;
  double kinetic = 0;    ///< ½pᵀ(Hx)_q, which is ½pᵀM⁻¹p for a second-order system.
  double elastic = 0;    ///< -½qᵀ(Hx)_p, which is ½qᵀKq for a second-order system.
  double remainder = 0;  ///< U(x, t).
  double drift = 0;      ///< (total - initial - work) / scale.
};

/// What a drift is measured against. Saved with a frame, it lets a run be resumed.
struct EnergyBaseline {
  double initial = 0;       ///< E₀.
  double work = 0;          ///< Done by forcing so far.
  double largest_part = 0;  ///< The largest magnitude of any part of the energy so far.

  /// (total - initial - work) / scale. The scale is |E₀|, or largest_part where E₀ is zero or is
  /// lost among the parts (below a thousandth of the largest).
  double drift(double total) const;
};

/// Measures the energy along one trajectory. The system must outlive it.
class EnergyMonitor {
 public:
  /// Without a baseline, the first state measured sets it.
  explicit EnergyMonitor(const System& system, std::optional<EnergyBaseline> baseline = {});

  /// `work` is ∫ ∂U/∂t dt since the last call, as StepReport gives it.
  Energy measure(ConstView x, double t, double work = 0);

  EnergyBaseline baseline() const { return baseline_.value_or(EnergyBaseline{}); }

 private:
  const System* system_;
  OperatorPtr hamiltonian_;
  std::optional<EnergyBaseline> baseline_;
  std::vector<double> velocity_;
};

}  // namespace sympex
