#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "kernels/padded_vector.hpp"
#include "sympex/krylov/sparse_matrix.hpp"

namespace sympex::kernels {

/// A = scale·M⁻¹K as springs along a few diagonals, which is what K is on any grid or chain:
///
///   (Ax)ᵢ = ownᵢxᵢ + Σₐ beforeₐᵢ(xᵢ - x[i - dₐ]) + afterₐᵢ(xᵢ - x[i + dₐ]) + corrections.
///
/// A weight that most rows share is stored once, and a spring once for both its ends. Boundaries
/// and whatever else departs from the pattern are corrections.
struct LinkStencil {
  /// Σ weight·(x[row] - x[column]). The column -1 stands for a wall, where x is 0.
  struct Correction {
    int row;
    int column;
    double weight;
  };

  /// One weight for all rows, or else one for each.
  struct Weights {
    double uniform = 0;
    const double* values = nullptr;
  };

  struct Axis {
    std::ptrdiff_t distance;
    Weights before, after;
  };

  static constexpr std::size_t most_axes = 13;  // trilinear elements

  /// Nothing unless K is such a matrix. `inverse_masses` is null for M = I.
  static std::optional<LinkStencil> of(const SparseMatrix& stiffness, ConstView row_sums,
                                       const double* inverse_masses, double scale);

  /// Whether of() is likely to succeed, from a few rows.
  static bool is_likely(const SparseMatrix& stiffness);

  /// How far beyond its ends a vector is read.
  std::size_t margin() const {
    return static_cast<std::size_t>(axes.empty() ? 1 : axes.back().distance);
  }

  bool has_varying_links() const { return !axes.empty() && axes[0].before.values != nullptr; }

  /// The corrections of the rows from `begin` up to `end`, which are multiples of `widest` or size.
  Span<const Correction> corrections_in(std::size_t begin, std::size_t end) const {
    const std::size_t first = corrections_before[begin / widest];
    return {corrections.data() + first, corrections_before[(end + widest - 1) / widest] - first};
  }

  std::size_t size = 0;
  std::vector<Axis> axes;
  Weights own;
  std::vector<Correction> corrections;
  std::vector<std::uint32_t> corrections_before;  ///< Each pack of rows.

  /// No row needs one further away than this, with the rows taken as a ring.
  std::size_t reach = 0;

  std::vector<PaddedVector> storage;
};

}  // namespace sympex::kernels
