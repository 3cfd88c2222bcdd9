#pragma once

#include <cstddef>

#include "sympex/krylov/view.hpp"

namespace sympex::detail {

/// A Cholesky factor L in CHOLMOD's supernodal layout: dense blocks of columns that share their
/// rows.
struct Supernodes {
  std::size_t count;
  const long* first_column;
  const long* first_row;  ///< Into `rows`.
  const long* first_value;
  const long* rows;
  const double* values;  ///< Finite, also above the diagonal.
};

/// By how much the workspace is longer than the vectors.
constexpr std::size_t supernodal_margin = 8;

/// x ← (LLᵀ)⁻¹x for each vector, reading L once in each direction.
/// Most supernodes are small, and CHOLMOD's own solve spends its time entering the BLAS for them.
void solve_supernodal(const Supernodes& factor, Span<const View> vectors, double* work);

}  // namespace sympex::detail
