#pragma once

#include <optional>

#include "lqr/dense.hpp"
#include "sympex/io/run_file.hpp"

namespace sympex::lqr {

/// Solves with a square matrix: by division if it is diagonal, and else by dense factors.
class Inverse {
 public:
  /// Throws InputError if the matrix is singular, or too large for dense factors.
  explicit Inverse(const SparseMatrix& matrix);

  SparseMatrix times(SparseMatrix b) const;
  void apply_transposed(View x) const;

 private:
  Vector row_scale_;  // The largest entry of each row, so that units do not matter.
  std::optional<Lu> factors_;
};

/// Ex' = Ax + Bu with the cost ∫ xᵀQx + uᵀRu dt + xᵀFx, as a Hamiltonian system. Its state is x and
/// Eᵀp, since only that pair is canonical.
struct ControlModel {
  std::size_t states() const { return q.rows; }

  SparseMatrix hamiltonian;
  SparseMatrix q;
  SparseMatrix terminal;  ///< F.
  SparseMatrix gain;      ///< Takes Eᵀp to the control u = -R⁻¹Bᵀp.

  /// Only where E is given.
  SparseMatrix e_transposed;
  std::optional<Inverse> e_inverse;
};

/// H = [A, -G; -Q, -Aᵀ], from the symmetric part of G. An empty matrix stands for zero.
SparseMatrix assemble_hamiltonian(const SparseMatrix& a, const SparseMatrix& g,
                                  const SparseMatrix& q);

/// Reads the matrices, or `vehicles`. Throws InputError with the key and the cause.
ControlModel read_control_model(const Section& problem);

}  // namespace sympex::lqr
