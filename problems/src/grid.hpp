#pragma once

#include <vector>

#include "lattice.hpp"
#include "sympex/problems/problem.hpp"

namespace sympex::detail {

/// A uniform grid of one to three axes, for second-order central differences.
class Grid {
 public:
  /// Reads `points`, `length`, `origin` and `boundary`, and checks that there is room for them.
  Grid(const Section& section, const Backend& backend);

  /// The points; those that this process owns are sampled.
  const Sites& sites() const { return sites_; }
  Rows rows() const { return {sites_.begin, sites_.end}; }
  double cell_volume() const;

  /// Gives up the coordinates, as the last use of the grid.
  std::vector<std::vector<double>> axes() && { return std::move(sites_.axes); }

  /// This process's rows of -Δ + onsite.
  LatticeStiffness stiffness(const Coefficients& onsite) const;

  /// The same of -∇·(c²∇) + onsite, with c from the key `speed`, taken midway between the points.
  LatticeStiffness stiffness_with_speed(const Section& section, const Coefficients& onsite) const;

 private:
  struct Axis {
    std::size_t points;
    Ends ends;
    double origin;
    double length;

    /// How many spacings make up the length.
    double cells() const { return static_cast<double>(points + (ends == Ends::fixed ? 1 : 0)); }
    double spacing() const { return length / cells(); }
    double coordinate(double index) const;
    std::vector<double> link_coordinates() const;
  };

  std::vector<LatticeAxis> lattice(double speed) const;
  Sites links_along(std::size_t axis) const;

  std::vector<Axis> axes_;
  Sites sites_;
};

}  // namespace sympex::detail
