#pragma once

#include <optional>
#include <vector>

#include "grid.hpp"

namespace sympex::detail {

/// A wave speed c on a grid, which must outlive it.
class Medium {
 public:
  /// Reads `speed`: a formula, which is sampled between the points, or values at them.
  Medium(const Grid& grid, const Section& section);

  /// This process's rows of -∇·(c²∇) + onsite.
  LatticeStiffness stiffness(const Coefficients& onsite) const;

  /// The operator of u_tt = ∇·(c²∇u) - m²u. All processes call this together.
  std::shared_ptr<const SecondOrderOperator> hamiltonian(const Backend& backend, double mass) const;

  /// The force at this process's points when u = 1 on a Dirichlet side, or ∂u/∂n = 1 on a Neumann
  /// one. The key `side` of the load names it.
  std::vector<double> side_source(const Section& load) const;

 private:
  /// The grid's lattice along an axis, each link times the harmonic mean of c² over it.
  LatticeAxis lattice_along(std::size_t axis) const;
  std::vector<double> means_of_formula(std::size_t axis, Rows links) const;
  std::vector<double> means_of_values(std::size_t axis, Rows links) const;

  /// c² at all points of a side.
  std::vector<double> squares_on_side(std::size_t axis, std::size_t side) const;

  /// c² by the formula where the coordinates along one axis are `places` and not the grid's.
  std::vector<double> sample_squares(std::size_t axis, std::vector<double> places,
                                     Rows sampled) const;

  double checked_square(double speed) const;

  const Grid& grid_;
  Section section_;
  std::optional<Formula> formula_;
  std::vector<double> slowness_;  // 1/c² at all points of all processes, without a formula.
};

}  // namespace sympex::detail
