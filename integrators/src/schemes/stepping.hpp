#pragma once

#include "schemes/scheme.hpp"

namespace sympex::detail {

/// Steps in place. Whoever needs the state back after a failure keeps a copy of it.
class Stepping {
 public:
  Stepping(Integrator integrator, OperatorPtr hamiltonian, const KrylovOptions& options)
      : integrator_(integrator), tools_(std::move(hamiltonian), options) {}

  /// These are as in Stepper, but check no argument.
  void plan(double duration);
  void step(const System& system, View x, double t, double h);

  Toolkit& tools() { return tools_; }

 private:
  Integrator integrator_;
  Toolkit tools_;
  std::pair<Integrator, Remainder> choice_{};
  std::unique_ptr<Scheme> scheme_;
  double duration_ = 0;
};

}  // namespace sympex::detail
