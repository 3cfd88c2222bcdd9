#pragma once

#include "schemes/forced_flows.hpp"
#include "schemes/scheme.hpp"

namespace sympex::detail {

/// Steps in place. Whoever needs the state back after a failure keeps a copy of it.
class Stepping {
 public:
  Stepping(Integrator integrator, OperatorPtr hamiltonian, const KrylovOptions& options,
           std::shared_ptr<ForcedFlows> forced_flows = {});

  /// These are as in Stepper, but check no argument.
  void plan(double duration, bool tracks_work = true);
  void step(const System& system, View x, double t, double h) {
    steps(system, x, {t, t + h, h, 1});
  }
  void steps(const System& system, View x, const Stretch& stretch);

  /// Goes on with this scheme from a state that is not the last one left. What the flows have
  /// learnt and set up stays.
  void restart(Integrator integrator);

  Toolkit& tools() { return tools_; }

 private:
  /// What of a system decides how it is stepped: its remainder, whether that depends on time, and
  /// whether it has loads and damping.
  using Kind = std::tuple<Remainder, bool, bool, bool>;

  /// Where the loads go.
  enum class Loads { none, in_flow, in_remainder };

  void make_scheme(const System& system);

  Integrator integrator_;
  Toolkit tools_;
  std::unique_ptr<Scheme> scheme_;
  Kind made_for_{};
  Loads loads_ = Loads::none;
  std::shared_ptr<ForcedFlows> forced_flows_;
  std::shared_ptr<ForcedFlow> forced_;
  double duration_ = 0;
  bool tracks_work_ = false;
};

}  // namespace sympex::detail
