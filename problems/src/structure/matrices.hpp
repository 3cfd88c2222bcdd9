#pragma once

#include <vector>

#include "sympex/problems/problem.hpp"

namespace sympex::detail {

/// The keys `stiffness`, `mass` and `fixed` of a structure, whole on every process.
///
/// A fixed coordinate keeps its place, so that nothing is renumbered. It is cut loose from the
/// others, with the mass and the stiffness of one of them, and nothing ever moves it.
struct StructureMatrices {
  explicit StructureMatrices(const Section& keys);

  SparseMatrix stiffness;
  SparseMatrix mass;        ///< Without columns for the identity.
  SparseMatrix given_mass;  ///< Still tied to the fixed coordinates, which move with the ground.
  std::vector<std::size_t> fixed;  ///< From 0, ascending.
};

/// A matrix without columns stays as it is.
SparseMatrix rows_of(SparseMatrix matrix, Rows rows);

}  // namespace sympex::detail
