#pragma once

#include <optional>

#include "lqr/plant.hpp"

namespace sympex::lqr {

/// A plant as a Hamiltonian system. Its state is x and Eᵀp, since only that pair is canonical.
struct ControlModel {
  std::size_t states() const { return q.rows; }

  /// The K of u = -Kx, from the X of Eᵀp = Xx.
  Matrix gain(const Matrix& x) const { return -times(control, x); }

  SparseMatrix hamiltonian;
  SparseMatrix q;
  SparseMatrix terminal;  ///< F.
  SparseMatrix control;   ///< Takes Eᵀp to u = -R⁻¹Bᵀp.

  /// Only where E is given.
  SparseMatrix e_transposed;
  std::optional<Inverse> e_inverse;
};

/// Throws InputError, with the key of `problem`, for a singular E or a matrix that is too large.
ControlModel make_control_model(Plant plant, const Section& problem);

}  // namespace sympex::lqr
