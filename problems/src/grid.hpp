#pragma once

#include <vector>

#include "lattice.hpp"
#include "sympex/problems/problem.hpp"

namespace sympex::detail {

/// A uniform grid of one to three axes, for central differences.
class Grid {
 public:
  /// Its links are not set.
  struct Axis : LatticeAxis {
    double origin;
    double length;

    /// How many spacings lie between a side and the nearest point.
    double margin(std::size_t side) const {
      if (ends[side] == Ends::periodic) return side == 0 ? 0 : 1;
      return ends[side] == Ends::fixed ? 1 : 0.5;
    }
    double cells() const { return margin(0) + static_cast<double>(sites - 1) + margin(1); }
    double spacing() const { return length / cells(); }
    double coordinate(double index) const {
      return origin + (index + margin(0)) * length / cells();
    }
  };

  /// Reads `points`, `length`, `origin`, `boundary` and `order`, and checks that there is room.
  Grid(const Section& section, const Backend& backend);

  /// The points; those that this process owns are sampled.
  const Sites& sites() const { return sites_; }
  Rows rows() const { return {sites_.begin, sites_.end}; }
  double cell_volume() const;

  std::size_t dimensions() const { return axes_.size(); }
  const Axis& axis(std::size_t a) const { return axes_[a]; }

  /// How far apart neighbours along an axis are numbered.
  std::size_t stride(std::size_t axis) const;

  /// Gives up the coordinates, as the last use of the grid.
  std::vector<std::vector<double>> axes() && { return std::move(sites_.axes); }

  /// The lattice whose stiffness is -Δ.
  std::vector<LatticeAxis> lattice() const;

  /// δ(x - at) at this process's points, from the key `at` of a load.
  std::vector<double> point_source(const Section& load) const;

 private:
  std::vector<Axis> axes_;
  Sites sites_;
};

/// Whether the key holds a formula. A file's name in quotes is left to Section::field() to explain.
bool holds_formula(const Section& section, std::string_view key);

}  // namespace sympex::detail
