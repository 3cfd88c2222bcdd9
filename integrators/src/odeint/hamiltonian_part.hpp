#pragma once

#include "odeint/halves.hpp"
#include "sympex/krylov/operator.hpp"

namespace sympex::detail {

struct HamiltonianPart {
  /// In the variables (q, masses·p).
  OperatorPtr hamiltonian;

  /// Empty unless the system's p is really a velocity, of bodies with these unequal masses.
  Vector masses;

  /// The nodes that pull on others but feel nothing themselves, as a fixed end does.
  std::vector<std::size_t> anchors;
};

/// As much of a Jacobian as a Hamiltonian matrix can hold. Damping, and the pull of a fixed node on
/// its neighbours, are left out. `translation` is as Neighbourhood::slope_of_translation gives it.
HamiltonianPart hamiltonian_part(const SparseMatrix& jacobian, ConstView translation);

}  // namespace sympex::detail
