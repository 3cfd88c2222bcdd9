#pragma once

#include "odeint/probing/neighbourhood.hpp"
#include "sympex/krylov/operator.hpp"
#include "sympex/krylov/options.hpp"

// From a system's values to its linear part: the Jacobian, its Hamiltonian part, and an origin.
namespace sympex::detail {

/// The Jacobian of a system, from about 2d·log₂ n evaluations for a grid with d entries a row, and
/// from some √n where the entries are scattered. Throws InputError, saying how to pass H instead,
/// if the rows are too full or the result fails a test in a fresh direction.
SparseMatrix probe_jacobian(const Neighbourhood& system);

struct HamiltonianPart {
  OperatorPtr hamiltonian;  ///< In the variables (q, masses·p).
  Vector masses;  ///< Empty unless p is really a velocity, of bodies with these unequal masses.
  std::vector<std::size_t> anchors;  ///< Nodes that pull but feel nothing, as a fixed end does.
};

/// As much of a Jacobian as a Hamiltonian matrix can hold. Damping, and the pull of a fixed node on
/// its neighbours, are left out. `translation` is as Neighbourhood::slope_of_translation gives it.
HamiltonianPart hamiltonian_part(const SparseMatrix& jacobian, ConstView translation);

/// Springs with a rest length, or a fixed end away from zero, add a constant force that is as stiff
/// as H. No kick can apply that accurately, but it vanishes if q is measured from the equilibrium.
///
/// Returns that q for q'' = -M⁻¹Kq + M⁻¹`force`, or nothing if steps of length h can follow the
/// force, or H is not of this form. `noise` is the rounding error of the force.
Vector stiff_equilibrium(const Operator& linear, double highest_frequency, Vector force,
                         double noise, double h, KrylovReport& work);

}  // namespace sympex::detail
