#pragma once

#include <functional>
#include <utility>
#include <vector>

#include "loads/forcing.hpp"
#include "schemes/stretch.hpp"
#include "sympex/integrators/stepper.hpp"
#include "sympex/krylov/detail/explicit_stages.hpp"
#include "sympex/krylov/detail/kernels.hpp"
#include "sympex/krylov/propagator.hpp"

namespace sympex::detail {

/// The few operations from which every scheme is written. It counts them as they are used.
class Toolkit {
 public:
  Toolkit(OperatorPtr hamiltonian, const KrylovOptions& options);

  /// `forced` is the flow with the system's loads and damping, or null if it has none.
  void begin_steps(const System& system, ForcedFlow* forced, const Stretch& stretch,
                   bool tracks_work);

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
  void flow(double h, ConstView x, ConstView b, View y);

  /// The flow of all but U between two times, which are h apart but for their rounding.
  void loaded_flow(View x, double from, double to, double h) {
    if (forced_ == nullptr) return flow(h, x, x);
    report_ += forced_->advance(x, from, to, &propagator_);
  }

  /// y = Σₖ φₖ(hH)u[k].
  void phi_sum(double h, const std::vector<ConstView>& u, View y);

  /// g = J∇U(x, t). Throws NumericalError unless it is finite.
  void force(ConstView x, double t, View g);

  /// The same for a scheme that adds g to the state at once, where a value that is not finite
  /// shows.
  void unchecked_force(ConstView x, double t, View g) {
    ++report_.forces;
    system_->force(x, t, g);
  }

  /// x += length·J∇U(x, t), for U = U(q).
  void kick(View x, double t, double length) {
    ++report_.forces;
    system_->kick(x, t, length);
  }

  /// q += drift·M⁻¹p and then p -= kick·Kq, the two parts of a second-order H.
  void drift_and_kick(View x, double drift, double kick) {
    if (!stages_)
      stages_ = ExplicitStages::of(dynamic_cast<const SecondOrderOperator&>(*hamiltonian_));
    ++report_.krylov.products;
    stages_->drift_and_kick(x, drift, kick);
  }

  /// Throws NumericalError unless the state is finite.
  void check_state(ConstView x) const;

  /// Adds weight·∂U/∂t(x, t) to the work of forcing. Called with each stage and its quadrature
  /// weight, it integrates the work to the scheme's own order.
  void add_work(double weight, ConstView x, double t) {
    if (tracks_work_) add_power(weight, x, t);
  }

  /// Repeats improve(y) until y no longer changes beyond rounding: only then does an implicit
  /// scheme have its property. Throws NumericalError, suggesting a step, if it does not converge.
  void solve_fixed_point(View y, const std::function<void()>& improve);

  /// ‖change‖/‖x‖, in a norm that does not depend on the units.
  double relative_size(ConstView change, ConstView x);

 private:
  void add_power(double weight, ConstView x, double t);

  OperatorPtr hamiltonian_;
  bool is_zero_;  // H is, so that a flow is a mere sum
  Propagator propagator_;
  double tolerance_;
  std::unique_ptr<ExplicitStages> stages_;

  const System* system_ = nullptr;
  ForcedFlow* forced_ = nullptr;
  double step_ = 0;
  double middle_ = 0;
  bool tracks_work_ = false;
  StepReport report_;

  std::vector<std::vector<double>> scratch_;
  std::vector<double> weights_, previous_, weighted_;
};

}  // namespace sympex::detail
