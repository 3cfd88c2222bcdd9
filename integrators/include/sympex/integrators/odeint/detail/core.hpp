#pragma once

#include <functional>
#include <memory>

#include "sympex/integrators/detail/step_doubling.hpp"
#include "sympex/integrators/odeint/counters.hpp"
#include "sympex/integrators/stepper.hpp"

namespace sympex::detail {

/// A system of any of Odeint's forms, on flat vectors x = [q; p].
struct FlatSystem {
  std::function<void(ConstView x, double t, View dxdt)> derivative;
  std::function<SparseMatrix(ConstView x, double t)> jacobian;  ///< Empty unless the user has one.
  OperatorPtr linear_part;  ///< Null unless the system knows its own.
  bool separable = false;   ///< By its form, dp/dt cannot depend on p.
};

struct Splitting;
class SplittingCache;

/// All that the Odeint steppers do, apart from converting types. Copies share their linear parts,
/// workspaces and counters, and may be used from different threads.
class OdeintCore {
 public:
  /// Without a `hamiltonian`, the linear part comes from the system.
  OdeintCore(Integrator integrator, OperatorPtr hamiltonian, const KrylovOptions& options);
  // No moves, so that no stepper is ever left without its cache.
  OdeintCore(const OdeintCore&) = default;
  OdeintCore& operator=(const OdeintCore&) = default;

  /// x is unchanged after a throw.
  void step(const FlatSystem& system, View x, double t, double h);

  /// Advances x and t if the error is small enough, and in any case proposes the next h.
  bool try_step(const FlatSystem& system, StepDoubling& control, View x, double& t, double& h);

  /// Advances x from t to `end`: in one step if that is no longer than half of `accepted_step`.
  void reach(const FlatSystem& system, StepDoubling control, View x, double t, double end,
             double accepted_step);

  void linearize(const FlatSystem& system, ConstView x, double t);
  void reset();
  OdeintCounters counters() const;

 private:
  std::shared_ptr<SplittingCache> cache_;
  std::shared_ptr<const Splitting> splitting_;  ///< The one that this copy used last.
};

/// The options of a stepper that was given none: the tolerance is tighter, as it is for each step.
KrylovOptions default_odeint_options();

}  // namespace sympex::detail
