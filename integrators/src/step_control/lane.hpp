#pragma once

#include <functional>

#include "schemes/stepping.hpp"

namespace sympex::detail {

/// Thrown out of a long computation once the run has been told to stop.
struct Interrupted {};

/// Asks all ranks whether the run should stop.
class Interruptions {
 public:
  Interruptions(OperatorPtr hamiltonian, std::function<bool()> should_stop);

  bool is_told_to_stop();

  /// Announces steps, and throws Interrupted if it is time to ask and the answer is yes.
  void before_steps(std::size_t steps);

  /// The steps between two questions, the same on all ranks.
  std::size_t patience() const { return patience_; }

 private:
  OperatorPtr hamiltonian_;
  std::function<bool()> should_stop_;
  std::size_t patience_;
  std::size_t steps_ = 0;
};

/// What all the lanes of one run share.
struct Track {
  const System& system;
  OperatorPtr hamiltonian;
  KrylovOptions krylov;
  double duration;
  Interruptions& interruptions;
  std::shared_ptr<ForcedFlows> forced_flows;
};

/// One scheme with its flows, for the run itself or for a computation beside it.
class Lane {
 public:
  /// A side lane says nothing and does not track the work of forcing.
  enum class Role { main, side };

  Lane(const Track& track, Integrator integrator, double tolerance, Role role);

  /// Takes the steps and projects. x must be what the last call left, or start() must come between.
  /// Throws as Stepper does, or Interrupted, and x is then lost.
  void walk(View x, const Stretch& stretch);

  /// The same, but says whether x is still good where walk() would throw a NumericalError.
  bool try_walk(View x, const Stretch& stretch);

  /// Prepares for a state that is not the last one left.
  void start(Integrator integrator) { stepping_.restart(integrator); }

  StepReport take_report() { return stepping_.tools().take_report(); }
  Propagator& propagator() { return stepping_.tools().propagator(); }

 private:
  const Track& track_;
  Stepping stepping_;
  std::size_t batch_;
};

/// The length of a rank's part of the state, on average.
double mean_size(const Operator& hamiltonian);

}  // namespace sympex::detail
