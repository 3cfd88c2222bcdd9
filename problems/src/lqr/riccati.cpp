// The stable subspace of H from its sign function (Roberts; scaled as by Byers), then Newton's
// method (Kleinman). Both spend their time in matrix products, unlike an ordered Schur form of H.
#include "lqr/riccati.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "lqr/balanced_model.hpp"
#include "sympex/io/detail/limits.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex::lqr {
namespace {

using detail::message;

constexpr double epsilon = std::numeric_limits<double>::epsilon();
constexpr double infinity = std::numeric_limits<double>::infinity();

constexpr const char* undamped_mode =
    "A has an undamped mode that B does not reach or Q does not weigh";
constexpr const char* unreachable_mode =
    "A has a mode that does not decay and that B does not reach";

[[noreturn]] void fail(const char* cause) {
  throw InputError(
      message("the Riccati equation has no stabilising solution: to working "
              "precision, ",
              cause, ". Change the model, or use \"finite_horizon\"."));
}

/// Z ← (cZ + (cZ)⁻¹)/2, which converges unless an eigenvalue lies on the imaginary axis.
Matrix sign_of(Matrix z) {
  constexpr int max_iterations = 60;
  double last_change = infinity;
  for (int iteration = 0; iteration < max_iterations; ++iteration) {
    Lu factors(z);
    const double log_determinant = factors.log_abs_determinant();
    if (!std::isfinite(log_determinant)) break;
    const double c =
        last_change > 1e-2 ? std::exp(-log_determinant / static_cast<double>(z.rows())) : 1;
    Matrix next = (0.5 / c) * std::move(factors).inverse() + (0.5 * c) * z;
    const double change = norm1(z - next) / norm1(next);
    z = std::move(next);
    if (!std::isfinite(change)) break;
    // Convergence is quadratic, so a change that no longer halves is rounding.
    if (change < 1e-7 || (last_change < 1e-3 && change > last_change / 2)) return z;
    last_change = change;
  }
  fail(undamped_mode);
}

/// The stable subspace [I; X] is the null space of sign(H) + I.
Matrix first_approximation(const BalancedModel& model) {
  const Index n = model.a.rows();
  const Matrix null = shifted(sign_of(model.hamiltonian()), 1);
  const Matrix x = least_squares(null.rightCols(n), -null.leftCols(n));
  if (x.size() == 0 || !x.allFinite()) fail(unreachable_mode);
  return symmetric_part(x);
}

bool is_stable(const Schur& schur) {
  return schur.t.diagonal().maxCoeff() < -epsilon * norm1(schur.t);
}

/// In the user's units. `schur` is of the closed loop, or of one very near it.
RiccatiSolution solution_from(const BalancedModel& model, const Matrix& x, const Schur& schur) {
  const Vector inverse = model.scale.cwiseInverse();
  const double decay = -schur.t.diagonal().minCoeff();
  // A 2×2 block [a b; c a] has the eigenvalues a ± √(bc).
  const Vector squared_frequencies = schur.t.diagonal(1).cwiseProduct(schur.t.diagonal(-1));
  return {scaled(inverse, x, inverse), scaled(model.scale, model.a - times(model.g, x), inverse),
          decay, std::max(decay, std::sqrt(squared_frequencies.lpNorm<Eigen::Infinity>()))};
}

}  // namespace

RiccatiSolution solve_riccati(const SparseMatrix& hamiltonian) {
  const std::size_t n = hamiltonian.rows / 2;
  require_memory(18 * sizeof(double) * std::pow(n, 2), "the Riccati equation");
  const BalancedModel model(to_dense(hamiltonian));

  // Here X = 0, which no relative test of convergence would accept.
  if (norm1(model.q) == 0) {
    const Schur open_loop(model.a);
    if (is_stable(open_loop)) return solution_from(model, Matrix::Zero(n, n), open_loop);
  }

  constexpr int max_iterations = 30;
  Matrix x = first_approximation(model);
  double last_change = infinity;
  for (int iteration = 0; iteration < max_iterations; ++iteration) {
    const Matrix a_closed = model.a - times(model.g, x);
    const Schur closed_loop(a_closed);
    if (!is_stable(closed_loop)) fail(unreachable_mode);
    const Matrix residual = symmetric_part(model.q + times(x, model.a + a_closed));
    const Matrix correction = symmetric_part(closed_loop.solve_lyapunov(residual));
    x -= correction;

    const double change = norm1(correction) / norm1(x);
    const bool stagnates = change > 0.9 * last_change;
    if (change < 1e-10 || (stagnates && change < 1e-7)) return solution_from(model, x, closed_loop);
    last_change = change;
  }
  // Newton's method only halves the error where the closed loop tends to the imaginary axis.
  if (!(last_change < 0.1)) fail(undamped_mode);
  throw NumericalError(
      message("the Riccati equation is too ill-conditioned: rounding leaves its "
              "solution uncertain by ",
              last_change,
              ". B barely reaches a mode that does not decay, or Q barely weighs "
              "an undamped one; change the model or use \"finite_horizon\"."));
}

}  // namespace sympex::lqr
