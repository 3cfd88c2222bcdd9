#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "kernels/pack.hpp"
#include "sympex/krylov/sparse_matrix.hpp"

namespace sympex::kernels {

/// A square sparse matrix, cut into packs of rows, as many as the widest register holds.
///
/// Where the rows of a pack have their entries on the same few diagonals, as on any grid, they form
/// a stencil: yᵢ = ownᵢxᵢ + Σₖ weightₖᵢ(x[i + offsetₖ] - centreᵢxᵢ), which vectorises without
/// gathering. A row that lacks an arm, as at a boundary, has the weight 0 there. Equal stencils are
/// stored once, so with constant coefficients a product reads next to nothing but its vectors.
struct StencilLayout {
  /// Rows [begin, end), all evaluated in one way.
  struct Run {
    std::size_t begin;
    std::size_t end;
    std::size_t arm_count;  ///< 0 for rows that are left to the matrix itself.
    std::size_t first_offset;
    std::optional<std::uint8_t> line_shape;  ///< See line_stencils.hpp.
  };

  /// Where the parts of a stencil lie in `weights`, from its start. The centre is a mask of bits.
  enum Part : std::uint8_t { own, centre, first_arm };

  /// An empty `given_sums` stands for the sums of the stored entries.
  StencilLayout(const SparseMatrix& matrix, std::vector<double> given_sums);

  Span<const std::ptrdiff_t> offsets_of(const Run& run) const {
    return {offsets.data() + run.first_offset, run.arm_count};
  }

  std::vector<double> row_sums;

  /// 1 where a row nearly sums to zero and is evaluated by differences, else 0.
  std::vector<std::uint8_t> centres;

  std::vector<Run> runs;
  std::vector<std::ptrdiff_t> offsets;
  std::vector<Lanes> weights;
  std::vector<std::uint32_t> stencil_of_pack;  ///< Its start in `weights`.
};

}  // namespace sympex::kernels
