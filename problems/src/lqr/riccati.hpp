#pragma once

#include "lqr/dense.hpp"

namespace sympex::lqr {

struct RiccatiSolution {
  Matrix x;
  Matrix closed_loop;        ///< A - GX.
  double fastest_decay = 0;  ///< The largest -Re λ of A - GX, and so the fastest growth under H.
  double fastest_rate = 0;   ///< The largest |λ|, within a factor of √2.
};

/// The X with AᵀX + XA - XGX + Q = 0 for which A - GX is stable, where H = [A, -G; -Q, -Aᵀ].
///
/// Throws InputError if there is none, or if the matrices do not fit in memory, and NumericalError
/// if rounding leaves X uncertain by more than 1e-7.
RiccatiSolution solve_riccati(const SparseMatrix& hamiltonian);

}  // namespace sympex::lqr
