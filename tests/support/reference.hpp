#pragma once

#include <vector>

#include "sympex/krylov/options.hpp"
#include "sympex/krylov/sparse_matrix.hpp"

/// Slow answers in extended precision that share no algorithm with the library.
namespace sympex::testing {

using Vector = std::vector<double>;

/// f(tH)u: by Taylor series in short steps, or for sign by Newton's iteration on the dense matrix.
/// Not finite if it overflows or is not defined. H should be roughly balanced.
Vector reference(const SparseMatrix& h, MatrixFunction f, double t, const Vector& u);

/// ‖x - exact‖/‖exact‖.
double relative_error(const Vector& x, const Vector& exact);

/// The same in the energy norm of a definite H.
double energy_error(const SparseMatrix& h, const Vector& x, const Vector& exact);

/// -½xᵀJHx.
double energy(const SparseMatrix& h, const Vector& x);

}  // namespace sympex::testing
