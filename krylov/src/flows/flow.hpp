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
  double duration = 0;   ///< Of the planned run that this is a step of; 0 outside a run.
  double remaining = 0;  ///< The time left of that run, this included.
  bool is_held = false;  ///< As Propagator::hold_dimension().
  double readings = 1;   ///< About how many values of s will be read; 0 if that is not known yet.
  Readings::Timetable timetable{};
  double rival = infinity;  ///< The work of the cheapest other flow, with its share of set-up.

  /// The time of earlier runs. Where each step is a run of its own, as much again may be expected.
  double earlier = 0;

  bool is_paired = false;  ///< This is one of two solutions that are compared in any case.

  bool is_step() const { return duration > 0; }

  /// The time that shares one tolerance, and the part of that tolerance for errors that add up.
  double whole_time() const { return std::max(duration, std::abs(t)); }
  double whole_error() const { return budget.error * whole_time() / std::abs(t); }
};

/// Work in the units of SolveCost, the same on all ranks. The default declines a request.
struct FlowCost {
  double each = infinity;
  double setup = 0;           ///< Still to be done, and then shared by like requests.
  bool is_essential = false;  ///< Flows that do not say so too would not be accurate.
};

/// What the flows of one Propagator share.
struct FlowContext {
  CountedOperator& hamiltonian;
  Strategy& strategy;
  const KrylovOptions& options;
};

/// A way of applying exp and the φ-functions. It enters its work in `hamiltonian.report`.
///
/// Each function that returns false declines the request after all. It then leaves y as it was,
/// and another flow starts from the beginning.
class Flow {
 public:
  virtual ~Flow() = default;

  /// The steps of a run are asked about now and then, and any other request before it is given.
  /// With no terms, this asks about the free motion of a state like those so far.
  virtual FlowCost cost(const Request& request) = 0;

  /// Begins a solution, whose terms stay as they are while it is read.
  virtual bool start(const Request& request) = 0;

  /// For s in ascending order.
  virtual bool state_at(double s, View y) = 0;

  /// The same at the `time` from which s was found. The very fastest modes feel its rounding.
  virtual bool state_at_time(double s, double /*time*/, View y) { return state_at(s, y); }

  /// y(1) alone, where y may be one of the terms.
  virtual bool apply(const Request& request, View y) = 0;

  /// Of the latest request, as far as it has been read, and even if it was declined.
  virtual Errors errors() const = 0;
};

// Each is null if the operator does not suit.
std::unique_ptr<Flow> make_chebyshev_flow(const FlowContext& context);
std::unique_ptr<Flow> make_decoupled_flow(const FlowContext& context);
std::unique_ptr<Flow> make_modal_flow(const FlowContext& context);
std::unique_ptr<Flow> make_pade_flow(const FlowContext& context);

}  // namespace sympex::detail
