#pragma once

#include <cmath>

#include "lqr/dense.hpp"

namespace sympex::lqr {

/// The blocks of H = [A, -G; -Q, -Aᵀ] in units that give its rows and columns similar norms.
/// The user's state is scale·x and the costate p/scale, so H stays Hamiltonian.
struct BalancedModel {
  explicit BalancedModel(const Matrix& h) : scale(h.rows() / 2) {
    const Index n = scale.size();
    const Vector free = balancing_scales(h);
    for (Index i = 0; i < n; ++i) {
      scale[i] = std::ldexp(1.0, (std::ilogb(free[i]) - std::ilogb(free[n + i])) / 2);
    }
    const Vector inverse = scale.cwiseInverse();
    a = scaled(inverse, h.topLeftCorner(n, n), scale);
    g = scaled(-inverse, h.topRightCorner(n, n), inverse);
    q = scaled(-scale, h.bottomLeftCorner(n, n), scale);
  }

  Matrix hamiltonian() const {
    Matrix h(2 * a.rows(), 2 * a.rows());
    h << a, -g, -q, -a.transpose();
    return h;
  }

  Vector scale;
  Matrix a;
  Matrix g;
  Matrix q;
};

}  // namespace sympex::lqr
