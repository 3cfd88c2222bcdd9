#pragma once

#include <memory>

#include "lqr/low_rank.hpp"
#include "lqr/pencil.hpp"
#include "lqr/plant.hpp"
#include "lqr/subspace.hpp"

namespace sympex::lqr {

/// A large plant on the basis diag(V, V): x = Vy and Eᵀp = MVz. That basis is symplectic, and the
/// projected Hamiltonian is again that of a regulator, in y and z.
///
/// V spans rational Krylov spaces of E⁻¹A on the first state and the inputs, where the state
/// lives, and of its adjoint on the ranges of Q and F, where the costate lives.
class ProjectedPlant {
 public:
  ProjectedPlant(const Plant& plant, Pencil pencil, LowRank q, LowRank terminal,
                 const Vector& first_state);

  ProjectedPlant(const ProjectedPlant&) = delete;
  ProjectedPlant& operator=(const ProjectedPlant&) = delete;

  const Pencil& pencil() const { return pencil_; }
  Index size() const { return basis_.size(); }

  /// The most columns that the next step adds; 0 once the projection is exact.
  Index width() const;

  /// One step of both spaces, with the factors of A - σE.
  void grow(const SparseLu& factors);

  /// The small plant, which has no E, and its first state.
  Plant project();
  Vector first_state() const;

  /// [x; p] from [y; z].
  void lift(ConstView small, View large) const;

  /// KVᵀM, which acts on x as K acts on y.
  Matrix lift_gain(const Matrix& gain) const;

 private:
  /// A Krylov space within V. Its next step must start from its own latest vectors, not from
  /// columns of V, which mix both spaces; so it keeps an orthonormal basis, in coordinates.
  struct Chain {
    void extend(const Matrix& coordinates);

    Matrix sources;  // Right-hand sides of the first step, beside the latest vectors.
    Matrix basis;
    Index latest = 0;  // How many of its last columns are.
  };

  Pencil pencil_;
  Subspace basis_;
  Chain state_;
  Chain costate_;
  Vector first_state_;
  Matrix weighted_b_;
  LowRank q_;
  LowRank terminal_;
  Inverse r_inverse_;
  Matrix a_;  // VᵀWAV, as far as it has been needed.
};

}  // namespace sympex::lqr
