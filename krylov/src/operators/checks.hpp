#pragma once

#include <optional>
#include <string_view>

#include "sympex/krylov/detail/operator_parts.hpp"

namespace sympex::detail {

/// Throws InputError unless the matrix is square, not empty, well formed and finite.
void require_square_and_finite(const SparseMatrix& matrix, std::string_view name);

/// Throws InputError, naming the first entry that is not finite.
void require_finite(ConstView vector, std::string_view name);

/// Averages away differences from the transpose that are mere rounding. If there is a larger one,
/// leaves the matrix alone and returns that entry.
std::optional<Triplet> symmetrize(SparseMatrix& matrix);

/// Throws NumericalError if the matrix A behind the solver is singular to working precision.
/// The test is on diag(left) A diag(right), whose norm is about `norm`, so units do not matter.
void require_regular(const Solver& solver, ConstView left, ConstView right, double norm);

}  // namespace sympex::detail
