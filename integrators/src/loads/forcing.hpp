#pragma once

#include <memory>

#include "sympex/integrators/stepper.hpp"
#include "sympex/krylov/propagator.hpp"

namespace sympex::detail {

/// Whether the system has loads or damping, which only a ForcedFlow integrates.
bool has_loads_or_damping(const System& system);

bool has_varying_loads(const System& system);

/// Whether the system is linear, and has more than the constant load that a Propagator takes.
bool is_forced_linear(const System& system);

/// The exact flow of x' = Hx + loads + damping. It takes the remainder too if that is constant in
/// x.
class ForcedFlow {
 public:
  /// The tolerance holds for the times from `start` to `end`, passed in calls of about `step`.
  /// Other times may be asked for as well. The system must outlive this.
  ForcedFlow(const System& system, const KrylovOptions& options, double start, double end,
             double step);
  ~ForcedFlow();

  /// Whether this flow was made for that system, with the loads that it has now.
  bool serves(const System& system) const;

  /// Declares that each call of advance() will get the state that the last one left, and that
  /// times(k) is the k-th time it will go to, or `end` for every k past the last.
  void follow(Propagator::Times times);

  /// Takes x from one time to the other. Unless follow() was called, calls may come in any order
  /// and direction, as the stages of a splitting do. The report has this call's share of the error
  /// and its work. x is unspecified after a throw.
  ///
  /// A scheme lends its propagator for the free part of its stages, in all calls or in none.
  StepReport advance(View x, double from, double to, Propagator* stages = nullptr);

 private:
  class Engine;
  std::unique_ptr<Engine> engine_;
};

}  // namespace sympex::detail
