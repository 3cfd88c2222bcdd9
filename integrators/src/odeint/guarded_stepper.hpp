#pragma once

#include "odeint/dense_step.hpp"
#include "odeint/guard.hpp"
#include "schemes/tables.hpp"

namespace sympex::detail {

/// The steps of one copy of an Odeint stepper, with all the memory that they need.
class GuardedStepper {
 public:
  /// The cache must outlive it.
  explicit GuardedStepper(SplittingCache& cache);

  /// These are as in OdeintCore.
  void step(FlatSystem& system, double t, double h);
  bool try_step(FlatSystem& system, StepDoubling& control, double& t, double& h, DenseStep* dense);
  void linearize(FlatSystem& system, double t);

 private:
  using Verdict = Guard::Verdict;

  template <class Work>
  void with_state_kept(FlatSystem& system, const Work& work);

  bool step_in_place(double t, double h);
  void advance(ConstView values, double t, double h, int halvings);
  bool attempt(StepDoubling& control, double& t, double& h, DenseStep* dense);
  double fit(DenseStep& dense, const StepDoubling& control, const PerHalf& noise);

  /// One step of the scheme, in split variables. `varied` is empty for a fixed step.
  void take(View y, double t, double h, const std::optional<VariedSteps>& varied);
  Verdict finish(ConstView y, double t, double h, bool began_with_look);

  SplittingCache& cache_;
  SplitSystem system_;
  Guard guard_;
  Table table_, table_for_pieces_;  ///< Empty unless the scheme uses kicks.
  bool ends_with_kick_ = false;

  std::size_t steps_ = 0;
  Vector values_;  ///< Of the user's state before the step.
  Vector y_, coarse_, middle_, fine_;
  std::array<Vector, 3> in_user_variables_;
  Interpolator interpolator_;
};

}  // namespace sympex::detail
