#pragma once

// Finite differences with zeros around the grid, as a careful Odeint user would write them. Each
// stores site(k, the difference at point k), so that further terms cost no pass of their own.

#include <cstddef>
#include <utility>
#include <vector>

namespace bench {

inline constexpr auto nothing_more = [](std::size_t, double difference) { return difference; };

/// weight·(the sum of the neighbours - 2·Axes·centre) on a cube of points.
template <int Axes>
class Laplacian {
 public:
  Laplacian(std::size_t side, double weight) : side_(side), weight_(weight), zeros_(side) {}

  template <class Site>
  void operator()(const double* q, double* __restrict a, Site site) const {
    const std::size_t side = side_;
    const std::size_t plane = side * side;
    const double weight = weight_;
    for (std::size_t i = 0; i < (Axes > 2 ? side : 1); ++i) {
      for (std::size_t j = 0; j < (Axes > 1 ? side : 1); ++j) {
        const std::size_t first = i * plane + j * side;
        const double* row = q + first;
        const double* north = j > 0 ? row - side : zeros_.data();
        const double* south = Axes > 1 && j + 1 < side ? row + side : zeros_.data();
        const double* above = i > 0 ? row - plane : zeros_.data();
        const double* below = Axes > 2 && i + 1 < side ? row + plane : zeros_.data();
        const auto at = [&](std::size_t k, double left, double right) {
          double sum = left + right - 2 * Axes * row[k];
          if constexpr (Axes > 1) sum += north[k] + south[k];
          if constexpr (Axes > 2) sum += above[k] + below[k];
          return site(first + k, weight * sum);
        };
        a[first] = at(0, 0, row[1]);
        for (std::size_t k = 1; k + 1 < side; ++k) a[first + k] = at(k, row[k - 1], row[k + 1]);
        a[first + side - 1] = at(side - 1, row[side - 2], 0);
      }
    }
  }

 private:
  std::size_t side_;
  double weight_;
  std::vector<double> zeros_;
};

/// ∇·(c²∇q) on a line or a square. `bonds` holds (c/spacing)² between neighbours, axis by axis: on
/// a square, side + 1 rows of `side` values, and then `side` rows of side + 1.
template <int Axes>
class Divergence {
 public:
  Divergence(std::size_t side, std::vector<double> bonds)
      : side_(side), bonds_(std::move(bonds)), zeros_(side) {}

  template <class Site>
  void operator()(const double* q, double* __restrict a, Site site) const {
    const std::size_t side = side_;
    for (std::size_t j = 0; j < (Axes > 1 ? side : 1); ++j) {
      const std::size_t first = j * side;
      const double* row = q + first;
      const double* north = j > 0 ? row - side : zeros_.data();
      const double* south = Axes > 1 && j + 1 < side ? row + side : zeros_.data();
      const double* across = bonds_.data() + first;
      const double* along = bonds_.data() + ((Axes - 1) * side + j) * (side + 1);
      const auto at = [&](std::size_t k, double left, double right) {
        double sum = along[k] * (left - row[k]) + along[k + 1] * (right - row[k]);
        if constexpr (Axes > 1) {
          sum += across[k] * (north[k] - row[k]) + across[k + side] * (south[k] - row[k]);
        }
        return site(first + k, sum);
      };
      a[first] = at(0, 0, row[1]);
      for (std::size_t k = 1; k + 1 < side; ++k) a[first + k] = at(k, row[k - 1], row[k + 1]);
      a[first + side - 1] = at(side - 1, row[side - 2], 0);
    }
  }

 private:
  std::size_t side_;
  std::vector<double> bonds_;
  std::vector<double> zeros_;
};

}  // namespace bench
