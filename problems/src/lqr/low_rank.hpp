#pragma once

#include <optional>

#include "lqr/dense.hpp"

namespace sympex::lqr {

/// The symmetric matrix ZSZᵀ, with few columns in Z.
struct LowRank {
  Index rank() const { return range.cols(); }

  Matrix range;  ///< Z.
  Matrix core;   ///< S.
};

/// A symmetric matrix in that form, to rounding; nothing if its rank is above the limit.
std::optional<LowRank> find_low_rank(const SparseMatrix& symmetric, Index most_rank);

}  // namespace sympex::lqr
