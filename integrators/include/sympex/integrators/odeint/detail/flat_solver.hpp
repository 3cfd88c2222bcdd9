#pragma once

#include <functional>
#include <vector>

#include "sympex/integrators/odeint/detail/core.hpp"

namespace sympex::detail {

/// What the Odeint steppers do, for callers whose systems work on plain arrays. Exceptions from the
/// system pass through, and after any throw x is unchanged.
class FlatSolver {
 public:
  /// dxdt arrives filled with zeros.
  using Function = std::function<void(ConstView x, double t, View dxdt)>;

  /// Without a `hamiltonian`, the linear part comes from the system.
  FlatSolver(Integrator integrator, Function system, OperatorPtr hamiltonian = nullptr,
             const KrylovOptions& options = default_odeint_options());

  /// These are as in OdeintCore.
  void step(View x, double t, double h);
  bool try_step(StepDoubling& control, View x, double& t, double& h, DenseStep* dense = nullptr);
  void state_at(const DenseStep& step, double t, View x) const { core_.state_at(step, t, x); }
  OdeintCounters counters() const { return core_.counters(); }

 private:
  OdeintCore core_;
  Function system_;
  std::vector<double> rate_;
};

}  // namespace sympex::detail
