#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "schemes/stepping.hpp"

namespace sympex::detail {

/// What a state's motion says about the Krylov options that suit it.
struct Motion {
  double energy = 0;     ///< The sum of the magnitudes of its two parts.
  double frequency = 0;  ///< A typical one; 0 if there is none.
  double noise = 0;      ///< Rounding in the system's force, relative to the force of this motion.
};

/// What step control adds to those options.
struct VariedSteps {
  double tolerance;  ///< That keeps Krylov errors out of the estimate of the step's error.
  double longest;    ///< 0 for no limit.
};

/// The Steppers of one H. A Stepper holds a workspace, a choice of basis and a shift, which copies
/// of an Odeint stepper should not have to find again, and it serves one thread at a time.
class StepperPool {
 public:
  StepperPool(Integrator integrator, OperatorPtr hamiltonian, KrylovOptions options)
      : integrator_(integrator),
        hamiltonian_(std::move(hamiltonian)),
        options_(std::move(options)) {}

  /// A step in place, by an idle stepper. `varied` is empty for a fixed step. Thread-safe.
  StepReport step(const System& system, View x, double t, double h, const Motion& motion,
                  const std::optional<VariedSteps>& varied);

  /// y = Σₖ φₖ(hH)u[k], by a stepper that such steps have left. Thread-safe.
  KrylovReport phi_sum(double h, const std::vector<ConstView>& u, View y, const Motion& motion,
                       const VariedSteps& varied);

 private:
  struct Worker {
    Stepping stepping;
    double tolerance;
    double shift;
    double energy;  ///< Of the motion whose noise set the tolerance.
  };

  struct GiveBack {
    StepperPool* pool;
    void operator()(Worker* worker) const;
  };
  using Loan = std::unique_ptr<Worker, GiveBack>;

  Loan borrow(double h, const Motion& motion, const std::optional<VariedSteps>& varied);

  const Integrator integrator_;
  const OperatorPtr hamiltonian_;
  const KrylovOptions options_;
  std::mutex mutex_;
  std::vector<std::unique_ptr<Worker>> idle_;
  double shift_for_varied_steps_ = options_.shift;
};

}  // namespace sympex::detail
