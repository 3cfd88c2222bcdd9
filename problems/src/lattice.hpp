#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

#include "sympex/problems/problem.hpp"

// Grids and chains are both lattices of sites that springs join to their neighbours.
namespace sympex::detail {

/// What lies beyond the ends of an axis: a wall, nothing, or the other end.
enum class Ends { fixed, free, periodic };

/// Values for the indices from `first` on, or one value for all.
struct Coefficients {
  double uniform = 0;
  std::vector<double> values = {};
  std::size_t first = 0;

  double operator[](std::size_t index) const {
    return values.empty() ? uniform : values[index - first];
  }
};

struct LatticeAxis {
  std::size_t sites;
  Ends ends;

  /// Numbered like the sites of a lattice with one more site on this axis. Link j along the axis
  /// lies before site j; on a periodic axis the first and the last must be equal.
  Coefficients links = {};
};

/// The number of the link that lies before `site` on an axis whose sites are `stride` apart.
/// The link after it has the number plus `stride`.
inline std::size_t link_before(std::size_t site, std::size_t sites_on_axis, std::size_t stride) {
  return site + site / (sites_on_axis * stride) * stride;
}

struct LatticeStiffness {
  SparseMatrix matrix;
  std::vector<double> row_sums;  ///< Exact, which the rounded diagonal is not.
};

/// The given rows of K, where ½qᵀKq = ½Σ link·(difference of q)² + ½Σ onsite·q².
/// The last axis runs fastest.
LatticeStiffness assemble_stiffness(const std::vector<LatticeAxis>& axes,
                                    const Coefficients& onsite, Rows rows);

/// Fails `key` unless a lattice of that many sites is within the limits, and this process has the
/// memory for its share of the matrix and of a few vectors.
void require_room_for_lattice(const Section& section, std::string_view key, double sites,
                              std::size_t axes, const Backend& backend);

}  // namespace sympex::detail
