#pragma once

#include <memory>
#include <vector>

#include "sympex/integrators/odeint/counters.hpp"
#include "sympex/integrators/odeint/detail/flat_system.hpp"
#include "sympex/integrators/odeint/detail/step_doubling.hpp"
#include "sympex/integrators/stepper.hpp"

namespace sympex::detail {

struct Splitting;
class GuardedStepper;

/// All that is needed to find the states within one finished step, without calling the system.
struct DenseStep {
  std::shared_ptr<const Splitting> splitting;
  double start = 0;
  double length = 0;
  double krylov_tolerance = 0;
  double noise = 0;  ///< In the system's force, relative to it.

  /// The step is cut into this many equal pieces, or none if there has been no step.
  std::size_t pieces = 0;
  std::vector<std::vector<double>> states, remainders;  ///< At the ends of the pieces.

  /// Up to the rounding of times.
  bool contains(double t) const;
};

/// All that the Odeint steppers do, apart from converting types. Copies share their linear parts,
/// workspaces and counters, and may be used from different threads. After a throw the system's
/// state is as it was.
class OdeintCore {
 public:
  /// Without a `hamiltonian`, the linear part comes from the system.
  OdeintCore(Integrator integrator, OperatorPtr hamiltonian, const KrylovOptions& options);
  // No moves, so that no stepper is ever left without what it shares.
  OdeintCore(const OdeintCore& other);
  OdeintCore& operator=(const OdeintCore& other);
  ~OdeintCore();

  void step(FlatSystem& system, double t, double h);

  /// Advances the state and t if the error is small enough, and in any case proposes the next h.
  /// An accepted step is entered in `dense`, if that is given.
  bool try_step(FlatSystem& system, StepDoubling& control, double& t, double& h,
                DenseStep* dense = nullptr);

  /// Advances the state from t to `end` by controlled steps.
  void reach(FlatSystem& system, StepDoubling control, double t, double end);

  /// x(t) to the tolerance of the step's control, for a time within the step.
  void state_at(const DenseStep& step, double t, View x) const;

  void linearize(FlatSystem& system, double t);
  void reset();
  OdeintCounters counters() const;

 private:
  struct Shared;

  GuardedStepper& own_stepper();
  void give_back_stepper();

  std::shared_ptr<Shared> shared_;
  std::unique_ptr<GuardedStepper> stepper_;  ///< On loan from the first step on.
};

/// The options of a stepper that was given none: the tolerance is tighter, as it is for each step.
KrylovOptions default_odeint_options();

}  // namespace sympex::detail
