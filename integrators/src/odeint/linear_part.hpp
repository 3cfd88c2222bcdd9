#pragma once

#include "odeint/hamiltonian_part.hpp"
#include "odeint/stepper_pool.hpp"

namespace sympex::detail {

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

  StepperPool& steppers() const { return steppers_; }

 private:
  HamiltonianPart part_;
  PerHalf steps_;
  std::vector<PerHalf> row_sizes_;
  double highest_frequency_ = 0;
  mutable StepperPool steppers_;
};

}  // namespace sympex::detail
