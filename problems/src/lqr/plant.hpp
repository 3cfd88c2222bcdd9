#pragma once

#include <optional>

#include "lqr/inverse.hpp"
#include "sympex/io/run_file.hpp"

namespace sympex::lqr {

/// Ex' = Ax + Bu with the cost ∫ xᵀQx + uᵀRu dt + xᵀFx, as it is given.
struct Plant {
  std::size_t states() const { return a.rows; }
  Sites sites() const { return axes.empty() ? Sites(states()) : Sites::of_grid(axes); }

  SparseMatrix a;
  SparseMatrix b;
  Inverse r_inverse;
  std::optional<SparseMatrix> e{};
  std::optional<SparseMatrix> c{};  ///< If given, Q is CᵀC and `q` is unused.
  SparseMatrix q{};
  SparseMatrix terminal{};                  ///< F.
  std::vector<std::vector<double>> axes{};  ///< Empty off a grid.
};

/// Reads the matrices, or a built-in model. Throws InputError with the key and the cause.
Plant read_plant(const Section& problem);

/// Reads R, for so many controls.
Inverse read_control_weight(const Section& problem, std::size_t controls);

/// Throws InputError for the key unless a weight, or the core of one, is positive semidefinite.
void require_semidefinite(const Section& problem, const char* key, const Matrix& weight);

}  // namespace sympex::lqr
