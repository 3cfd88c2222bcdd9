#pragma once

#include "odeint/neighbourhood.hpp"
#include "sympex/krylov/sparse_matrix.hpp"

namespace sympex::detail {

/// The Jacobian of a system, from about 2d·log₂ n evaluations for a grid with d entries a row, and
/// from some √n where the entries are scattered. Throws InputError, saying how to pass H instead,
/// if the rows are too full or the result fails a test in a fresh direction.
SparseMatrix probe_jacobian(const Neighbourhood& system);

}  // namespace sympex::detail
