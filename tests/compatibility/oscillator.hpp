#pragma once

#include <cmath>
#include <sympex/integrators.hpp>
#include <vector>

namespace compatibility {

using Vector = std::vector<double>;

/// H = [0 1; -4 0]. From x = [1; 0] it gives q = cos 2t.
inline sympex::SparseMatrix oscillator() {
  return sympex::SparseMatrix::from_dense(2, 2, Vector{0, 1, -4, 0});
}

/// The same with the remainder U = 5q²/2, so that q = cos 3t and the energy is 4.5.
inline sympex::FunctionSystem stiffened_oscillator() {
  const sympex::FunctionSystem::Force force = [](sympex::ConstView x, double, sympex::View g) {
    g.p()[0] = -5 * x[0];
  };
  const sympex::FunctionSystem::Potential potential = [](sympex::ConstView x, double) {
    return 2.5 * x[0] * x[0];
  };
  return {sympex::make_operator(oscillator()), sympex::Remainder::position, force, potential,
          false};
}

}  // namespace compatibility
