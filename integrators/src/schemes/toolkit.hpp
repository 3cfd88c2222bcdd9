#pragma once

#include <functional>
#include <utility>
#include <vector>

#include "sympex/integrators/stepper.hpp"
#include "sympex/krylov/detail/kernels.hpp"
#include "sympex/krylov/propagator.hpp"

namespace sympex::detail {

/// The few operations from which every scheme is written. It counts them as they are used.
class Toolkit {
 public:
  Toolkit(OperatorPtr hamiltonian, const KrylovOptions& options);

  /// For a step from t to t + h. Only a run tracks work.
  void begin_step(const System& system, double t, double h, bool is_in_run);

  /// What has been counted since the last call.
  StepReport take_report() { return std::exchange(report_, {}); }

  const Operator& hamiltonian() const { return *hamiltonian_; }
  const System& system() const { return *system_; }
  Propagator& propagator() { return propagator_; }

  /// State-sized vector number i, for the scheme alone to use.
  View scratch(std::size_t i);

  /// y = exp(hH)x.
  void flow(double h, ConstView x, View y) { flow(h, x, {}, y); }

  /// y = x + hφ₁(hH)(Hx + b).
  void flow(double h, ConstView x, ConstView b, View y) {
    report_.krylov += propagator_.advance(h, x, b, y);
  }

  /// y = Σₖ φₖ(hH)u[k].
  void phi_sum(double h, const std::vector<ConstView>& u, View y) {
    report_.krylov += propagator_.apply_sum(h, u, y);
  }

  /// g = J∇U(x, t). Throws NumericalError unless it is finite.
  void force(ConstView x, double t, View g);

  /// Adds weight·∂U/∂t(x, t) to the work of forcing. Called with each stage and its quadrature
  /// weight, it integrates the work to the scheme's own order.
  void add_work(double weight, ConstView x, double t);

  /// Repeats improve(y) until y no longer changes beyond rounding: only then does an implicit
  /// scheme have its property. Throws NumericalError, suggesting a step, if it does not converge.
  void solve_fixed_point(View y, const std::function<void()>& improve);

  /// ‖change‖/‖x‖, in a norm that does not depend on the units.
  double relative_size(ConstView change, ConstView x);

 private:
  OperatorPtr hamiltonian_;
  Propagator propagator_;
  double tolerance_;

  const System* system_ = nullptr;
  double step_ = 0;
  double middle_ = 0;
  bool is_in_run_ = false;
  StepReport report_;

  std::vector<std::vector<double>> scratch_;
  std::vector<double> weights_, previous_, weighted_;
};

}  // namespace sympex::detail
