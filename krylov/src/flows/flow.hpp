#pragma once

#include "control/accuracy/run_budget.hpp"
#include "control/choice/strategy.hpp"
#include "flows/readings.hpp"

namespace sympex::detail {

/// y(s) = Σₖ sᵏφₖ(s·tH)uₖ is wanted for s from 0 to 1. The terms may not be finite.
struct Request {
  double t = 0;
  Terms terms;
  Budget budget;
  double remaining = 0;  ///< The time left of a planned run, this included; 0 outside a run.
  bool is_held = false;  ///< As Propagator::hold_dimension().
  Readings::Timetable timetable{};
};

/// Work in the units of SolveCost, the same on all ranks. The default declines a request.
struct FlowCost {
  double each = infinity;
  double setup = 0;  ///< Still to be done, and then shared by like requests.
};

/// What the flows of one Propagator share.
struct FlowContext {
  CountedOperator& hamiltonian;
  Strategy& strategy;
  const KrylovOptions& options;
};

/// A way of applying exp and the φ-functions. It enters its work in `hamiltonian.report`.
class Flow {
 public:
  virtual ~Flow() = default;

  /// Asked before each request, so it is quick for one like the last.
  virtual FlowCost cost(const Request& request) = 0;

  /// Begins a solution, whose terms stay as they are while it is read. False declines it after all.
  /// Throws InputError, here or when read, if a term is not finite.
  virtual bool start(const Request& request) = 0;

  /// For s in ascending order.
  virtual void state_at(double s, View y) = 0;

  /// y(1) alone, where y may be one of the terms. False declines, and leaves y as it was.
  virtual bool apply(const Request& request, View y) = 0;

  /// Of the latest request, as far as it has been read.
  virtual Errors errors() const = 0;
};

}  // namespace sympex::detail
