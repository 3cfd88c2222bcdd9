#pragma once

#include <string>

#include "sympex/krylov/sparse_matrix.hpp"

namespace sympex::detail {

/// (A + Aᵀ)/2 of a square matrix that is symmetric but for the rounding of an export: to six digits
/// of an entry, or to eight of the two diagonal entries beside it. Throws InputError, "`name` is
/// not symmetric: …" with the entry, for any other.
SparseMatrix symmetrized(const SparseMatrix& matrix, const std::string& name);

}  // namespace sympex::detail
