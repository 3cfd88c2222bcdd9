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
Dense sign_of(Dense z) {
  constexpr int max_iterations = 60;
  double last_change = infinity;
  for (int iteration = 0; iteration < max_iterations; ++iteration) {
    Lu factors(z);
    const double log_determinant = factors.log_abs_determinant();
    if (!std::isfinite(log_determinant)) break;
    const double c =
        last_change > 1e-2 ? std::exp(-log_determinant / static_cast<double>(z.rows)) : 1;
    Dense next = (0.5 / c) * std::move(factors).inverse() + (0.5 * c) * z;
    const double change = (std::move(z) - next).norm() / next.norm();
    z = std::move(next);
    if (!std::isfinite(change)) break;
    // Convergence is quadratic, so a change that no longer halves is rounding.
    if (change < 1e-7 || (last_change < 1e-3 && change > last_change / 2)) return z;
    last_change = change;
  }
  fail(undamped_mode);
}

/// The stable subspace [I; X] is the null space of sign(H) + I.
Dense first_approximation(const BalancedModel& model) {
  const std::size_t n = model.a.rows;
  const Dense null = shifted(sign_of(model.hamiltonian()), 1);
  Dense x = least_squares(null.block(0, n, 2 * n, n), -1 * null.block(0, 0, 2 * n, n));
  if (x.values.empty() || !std::isfinite(x.norm())) fail(unreachable_mode);
  return symmetric_part(std::move(x));
}

bool is_stable(const Schur& schur) {
  return *std::max_element(schur.real_parts.begin(), schur.real_parts.end()) <
         -epsilon * schur.t.norm();
}

/// In the user's units. `schur` is of the closed loop, or of one very near it.
RiccatiSolution solution_from(const BalancedModel& model, Dense x, const Schur& schur) {
  Dense closed_loop = model.a - model.g * x;
  for (std::size_t j = 0; j < x.columns; ++j) {
    for (std::size_t i = 0; i < x.rows; ++i) closed_loop(i, j) *= model.scale[i] / model.scale[j];
  }
  return {model.original_form(std::move(x)), std::move(closed_loop),
          -*std::min_element(schur.real_parts.begin(), schur.real_parts.end())};
}

}  // namespace

RiccatiSolution solve_riccati(const SparseMatrix& hamiltonian) {
  const std::size_t n = hamiltonian.rows / 2;
  require_memory(18 * sizeof(double) * std::pow(n, 2), "the Riccati equation");
  const BalancedModel model(hamiltonian);

  // Here X = 0, which no relative test of convergence would accept.
  if (model.q.norm() == 0) {
    const Schur open_loop(model.a);
    if (is_stable(open_loop)) return solution_from(model, Dense(n, n), open_loop);
  }

  constexpr int max_iterations = 30;
  Dense x = first_approximation(model);
  double last_change = infinity;
  for (int iteration = 0; iteration < max_iterations; ++iteration) {
    const Dense a_closed = model.a - model.g * x;
    const Schur closed_loop(a_closed);
    if (!is_stable(closed_loop)) fail(unreachable_mode);
    const Dense residual = symmetric_part(model.q + x * (model.a + a_closed));
    const Dense correction = symmetric_part(closed_loop.solve_lyapunov(residual));
    x = std::move(x) - correction;

    const double change = correction.norm() / x.norm();
    const bool stagnates = change > 0.9 * last_change;
    if (change < 1e-10 || (stagnates && change < 1e-7)) {
      return solution_from(model, std::move(x), closed_loop);
    }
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
