#pragma once

#include <cstddef>
#include <vector>

#include "sympex/krylov/operator.hpp"
#include "sympex/krylov/options.hpp"

namespace sympex::detail {

/// The solutions of Kφ = λMφ, from the lowest λ up. Matrices are stored column after column.
/// A state is q = Φa and p = Ψb, with the amplitudes a = Ψᵀq and their rates b = Φᵀp.
struct AllModes {
  std::vector<double> stiffness;    ///< λ = ω².
  std::vector<double> uncertainty;  ///< What rounding may have done to λ.
  std::vector<double> shapes;       ///< Φ, with ΦᵀMΦ = I.
  std::vector<double> momenta;      ///< Ψ = MΦ, with small entries that the product would lose.

  /// For a mode that turns through more radians than a double can count.
  struct Detail {
    double rest = 0;         ///< λ less its double.
    double uncertainty = 0;  ///< Of the two together.
    double impurity = 0;     ///< The share of other modes in φ.
    double noise = 0;        ///< The energy norm of the rounding errors in φ.
  };
  std::vector<Detail> details;
};

/// All modes, each to its own relative accuracy however widely stiffnesses and masses differ.
/// K may be singular or indefinite. For one process and some hundreds of coordinates.
/// Throws NumericalError if the matrices leave the range of numbers.
AllModes all_modes(const SecondOrderOperator& hamiltonian, KrylovReport& report);

/// Its work for this many coordinates, in the units of SolveCost.
double cost_of_all_modes(std::size_t coordinates);

}  // namespace sympex::detail
