#include "lqr/growth.hpp"

#include <algorithm>

#include "lqr/dense.hpp"

namespace sympex::lqr {

// Arnoldi's method on the balanced H, from a random vector.
double estimate_growth_rate(const Operator& hamiltonian) {
  const Vector weights = as_vector(hamiltonian.balance());
  const Index size = weights.size();
  const Index most_steps = size <= 600 ? size : size <= 100'000 ? 80 : 30;
  Vector next = noise(size, 0);

  Matrix basis(size, most_steps);
  Matrix projection = Matrix::Zero(most_steps + 1, most_steps);
  Index m = 0;
  for (double before = 0; m < most_steps && next.norm() > 1e-14 * before; ++m) {
    basis.col(m) = next.normalized();
    hamiltonian.apply(Vector(basis.col(m).cwiseQuotient(weights)), next);
    next.array() *= weights.array();
    before = next.norm();
    projection.col(m).head(m + 1) = orthogonalize(basis.leftCols(m + 1), next);
    projection(m + 1, m) = next.norm();
  }

  // Ritz values that have not converged stray off the spectrum, by about their residual.
  const Schur ritz(projection.topLeftCorner(m, m));
  const Vector residuals = projection(m, m - 1) * ritz.u.row(m - 1).cwiseAbs();
  return std::max(0.0, (ritz.t.diagonal() - residuals).maxCoeff());
}

}  // namespace sympex::lqr
