#pragma once

#include <mutex>

#include "odeint/hamiltonian_part.hpp"
#include "sympex/integrators/stepper.hpp"

namespace sympex::detail {

/// The rounding error in a system's force, which on a fine mesh is far above the machine's.
struct ForceNoise {
  double relative = 0;  ///< To the force that moves the state.
  double energy = 0;    ///< The magnitude of that state's energy.
};

/// One H, with what is known of its size and a pool of the steppers that use it. Thread-safe.
class LinearPart {
 public:
  /// `steps` is as in Neighbourhood.
  LinearPart(HamiltonianPart part, PerHalf steps, Integrator integrator, KrylovOptions options);

  const OperatorPtr& hamiltonian() const { return part_.hamiltonian; }
  const Vector& masses() const { return part_.masses; }
  const std::vector<std::size_t>& anchors() const { return part_.anchors; }
  const PerHalf& steps() const { return steps_; }

  /// Estimates of the sum of the magnitudes in one row of H, over the columns of q and of p.
  const PerHalf& row_size(std::size_t row) const { return row_sizes_[row]; }

  /// An estimate of the highest frequency at which one pair (qᵢ, pᵢ) moves.
  double frequency(std::size_t i) const;

  /// The largest of those.
  double highest_frequency() const { return highest_frequency_; }

  /// Stepper::step with an idle stepper, so that copies keep one workspace, basis and shift.
  /// The tolerance is raised above the noise, which is rough and would take a basis of about
  /// h·ω_max columns to follow.
  StepReport step(const System& system, View x, double t, double h, ForceNoise noise) const;

 private:
  struct Worker {
    Stepper stepper;
    double tolerance;
    double energy;  ///< Of the state whose noise set the tolerance.
  };

  Worker take_worker(ForceNoise noise) const;

  HamiltonianPart part_;
  PerHalf steps_;
  Integrator integrator_;
  KrylovOptions options_;
  std::vector<PerHalf> row_sizes_;
  double highest_frequency_ = 0;
  mutable std::mutex mutex_;
  mutable std::vector<Worker> idle_;
};

}  // namespace sympex::detail
