#pragma once

#include <array>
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

/// The ends before the first site of an axis and after the last. Both or neither are periodic.
struct Sides : std::array<Ends, 2> {
  Sides(Ends both) : Sides(both, both) {}
  Sides(Ends low, Ends high) : array{low, high} {}
};

/// Beyond its ends an axis goes on as its own image: odd about a wall, which lies one spacing out,
/// and even about a free end, which lies half a spacing out.
struct Image {
  std::size_t site;
  double sign;  ///< 0 on a wall.

  /// What each end adds where it is driven, for each unit of its value (a wall) or of its outward
  /// slope times the spacing (a free end).
  std::array<double, 2> drive;
};

inline constexpr int longest_reach = 4;

struct LatticeAxis {
  std::size_t sites;
  Sides ends;

  /// Link j lies before site j, from j = 1 - reach to sites + reach - 1, and equals link_image(j).
  /// They are numbered like the sites of a lattice that has that many on this axis.
  Coefficients links = {};

  /// Springs join sites up to this far apart, which gives differences of twice this order.
  int reach = 1;

  Image image(std::ptrdiff_t position) const;

  /// The link from 0 to `sites` that link j is an image of.
  std::ptrdiff_t link_image(std::ptrdiff_t j) const;

  /// The number of the link before `site`, where the sites of this axis are `stride` apart.
  /// The link after it has the number plus `stride`.
  std::size_t link_before(std::size_t site, std::size_t stride) const {
    return site + (site / (sites * stride) * (2 * reach - 1) + reach - 1) * stride;
  }

  /// The stiffness between a site and the one `distance` away, of either sign. `link` is the one
  /// before the site.
  double spring(std::size_t link, std::size_t stride, int distance) const;
};

struct LatticeStiffness {
  SparseMatrix matrix;
  std::vector<double> row_sums;  ///< Exact, which the rounded diagonal is not.
};

/// The given rows of K, where ½qᵀKq = ½Σ spring·(difference of q)² + ½Σ onsite·q².
/// The last axis runs fastest, and all have one reach.
LatticeStiffness assemble_stiffness(const std::vector<LatticeAxis>& axes,
                                    const Coefficients& onsite, Rows rows);

/// Fails `key` unless a lattice of that many sites is within the limits, and this process has the
/// memory for its share of the matrix and of a few vectors. `reaches` is the sum over its axes.
void require_room_for_lattice(const Section& section, std::string_view key, double sites,
                              std::size_t reaches, const Backend& backend);

}  // namespace sympex::detail
