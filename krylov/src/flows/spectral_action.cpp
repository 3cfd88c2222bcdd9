#include "flows/spectral_action.hpp"

#include <algorithm>
#include <cmath>

#include "bases/halves_basis.hpp"
#include "operators/checks.hpp"
#include "projected/dense.hpp"
#include "sympex/krylov/detail/kernels.hpp"
#include "sympex/krylov/detail/message.hpp"

namespace sympex::detail {
namespace {

constexpr std::size_t most_cos_steps = 4096;  // their errors grow like the square of this
constexpr double slowest_shrinking = 0.02;    // changes still to come count for at most 50 more
constexpr double rounding_margin = 50;        // a change this near to rounding says nothing
// How much sign(H)u may depend on eigenvalues on the axis: in an invariant subspace, and in a basis
// long enough that they are no longer its own.
constexpr double exact_ambiguity = 1e-6, settled_ambiguity = 0.01;
constexpr std::size_t settled_dimension = 40;

/// f(tHₘ)c₀ for the leading part of a projection; `undecided` as in sign_times().
Coordinates evaluate(MatrixFunction f, double t, const Projection& projection, Index size,
                     int undecided = 1) {
  const Coordinates start = resized(projection.start[0], size);
  if (f == MatrixFunction::sign) {
    return sign_times(std::copysign(1.0, t) * projection.first_order(size), start.reshaped(),
                      undecided)
        .reshaped(size, start.cols());
  }
  // cos(tH) is the top left block of exp [0 I; -t²H² 0], and for pairs H² = diag(-T, -T).
  const Eigen::MatrixXd matrix = projection.matrix.dense(size);
  Eigen::MatrixXd generator = Eigen::MatrixXd::Zero(2 * size, 2 * size);
  if (projection.in_pairs) {
    generator.topRightCorner(size, size).setIdentity();
    generator.bottomLeftCorner(size, size) = t * t * matrix;
  } else {
    generator.topRightCorner(size, size) = t * matrix;
    generator.bottomLeftCorner(size, size) = -t * matrix;
  }
  return exponential(generator).topLeftCorner(size, size) * start;
}

double distance(const Projection& projection, const Coordinates& c, const Coordinates& other) {
  const double relative =
      projection.norms(c - resized(other, c.rows()))[1] / projection.norms(c)[1];
  return std::isfinite(relative) ? relative : infinity;
}

/// What cos leaves unsolved of y'' = -H²y, which shows a basis from products that has stalled.
double cos_residual(const Projection& projection, const Coordinates& c, double t) {
  const Index ahead = projection.matrix.rows() - projection.size();
  Coordinates residual = Coordinates::Zero(projection.matrix.rows(), c.cols());
  for (Index half = 0; half < c.cols(); ++half) {
    residual.col(half).tail(ahead) = projection.matrix.below_times(c.col(half));
  }
  const double time = projection.in_pairs
                          ? std::min(t * t, std::abs(t) / projection.frequency_bound(c.rows()))
                          : std::abs(t);
  return time * projection.norms(residual)[1] / projection.norms(c)[1];
}

/// The result on diag(V, V) in place of c, where the basis offers that and it lies this near to c.
Coordinates widened(Coordinates c, Basis& basis, MatrixFunction f, double t, double allowed) {
  auto* halves = dynamic_cast<HalvesBasis*>(&basis);
  const Projection* wide = halves != nullptr ? halves->widen() : nullptr;
  if (wide == nullptr) return c;
  Coordinates result = evaluate(f, t, *wide, wide->size());
  if (distance(*wide, result, halves->widened(c)) > allowed) return c;
  halves->use_wide_basis();
  return result;
}

}  // namespace

double SpectralAction::apply(MatrixFunction f, double t, ConstView u, View y, double tolerance) {
  const double size = hamiltonian.total(kernels::sum_of_magnitudes(u));
  if (!std::isfinite(size)) require_finite(u, "the vector");
  if (size == 0) {
    kernels::copy(u, y);
    return 0;
  }
  const double unit = std::ldexp(1, std::clamp(std::ilogb(size), -1000, 1000));
  std::vector<double> scaled(u.size());
  kernels::update(scaled, 0, {{1 / unit, u}});

  double estimate = in_one_basis(f, t, scaled, y, tolerance);
  const bool may_divide = f == MatrixFunction::cos && options.substeps && options.dimension == 0;
  for (std::size_t steps = 4; may_divide && std::isinf(estimate) && steps <= most_cos_steps;
       steps *= 4) {
    estimate = cos_in_steps(t, steps, scaled, y, tolerance);
  }
  if (std::isinf(estimate)) {
    throw NumericalError(
        f == MatrixFunction::sign
            ? "sign(H)u does not converge: H may have eigenvalues on or near the imaginary axis; "
              "try the method 'heks', a larger max_dimension or a looser tolerance"
            : "cos(tH)u does not converge, or grows until it overflows; shorten the time");
  }
  kernels::update(y, unit, {});
  if (!std::isfinite(hamiltonian.total(kernels::sum_of_magnitudes(y)))) {
    throw NumericalError(message(name_of(f), "(tH)u grows until it overflows; shorten the time"));
  }
  return estimate;
}

// cos((k+1)A)u = 2cos(A)cos(kA)u - cos((k-1)A)u, in which errors grow like k².
double SpectralAction::cos_in_steps(double t, std::size_t steps, ConstView u, View y,
                                    double tolerance) {
  const auto count = static_cast<double>(steps);
  std::vector<double> before(u.size(), 0.0);
  std::vector<double> now(u.begin(), u.end());
  double largest = 0;
  for (std::size_t k = 0; k < steps; ++k) {
    const double size = hamiltonian.total(kernels::sum_of_magnitudes(now));
    if (!(size < 1e120)) throw NumericalError("cos(tH)u grows too large; shorten the time");
    largest = std::max(largest, in_one_basis(MatrixFunction::cos, t / count, now, y,
                                             std::max(tolerance / (count * count), 1e-14)));
    if (std::isinf(largest)) return infinity;
    kernels::update(before, -1, {{k == 0 ? 1.0 : 2.0, y}});
    before.swap(now);
  }
  kernels::copy(now, y);
  return largest * count;
}

double SpectralAction::in_one_basis(MatrixFunction f, double t, ConstView u, View y,
                                    double tolerance) {
  const Task task{f == MatrixFunction::cos ? Task::Kind::cos : Task::Kind::sign, std::abs(t)};
  std::optional<Plan> plan = strategy.choose(task);
  while (plan) {
    try {
      return with_plan(*plan, f, t, u, y, tolerance);
    } catch (const Breakdown& breakdown) {
      plan = strategy.recover(*plan, task, breakdown.what());
    }
  }
  return infinity;
}

double SpectralAction::with_plan(const Plan& plan, MatrixFunction f, double t, ConstView u, View y,
                                 double tolerance) {
  const bool is_fixed = options.dimension != 0;
  Basis& basis = slot_.start(hamiltonian, plan, {u});
  grow_to(basis, is_fixed ? plan.limit : 8, plan.limit);
  Coordinates earlier;
  double earlier_change = infinity;
  for (;;) {
    const Projection& projection = basis.project();
    const Coordinates c = evaluate(f, t, projection, projection.size());
    const Index smaller = projection.size() - 4 / projection.width();
    if (earlier.size() == 0 && smaller > 0) earlier = evaluate(f, t, projection, smaller);
    const double change = earlier.size() != 0 ? distance(projection, c, earlier) : infinity;

    // Where changes shrink slowly, all those still to come add up to more than the last.
    double estimate = change / std::max(slowest_shrinking, 1 - std::sqrt(change / earlier_change));
    if (f == MatrixFunction::cos) estimate = std::max(estimate, cos_residual(projection, c, t));
    if (basis.is_invariant()) estimate = c.allFinite() ? 0 : infinity;
    const double rounding =
        projection.defect_for(c) * projection.norm_without_cancellation(c) / projection.norms(c)[1];
    const bool has_settled = estimate <= tolerance + rounding_margin * rounding;
    if (f == MatrixFunction::sign && (has_settled || is_fixed)) {
      const double ambiguity = distance(projection, c, evaluate(f, t, projection, c.rows(), -1));
      if (has_settled && (basis.is_invariant() ? ambiguity > exact_ambiguity
                                               : ambiguity > settled_ambiguity &&
                                                     basis.dimension() > settled_dimension)) {
        // An indefinite J-orthogonal basis can have such eigenvalues where H has none.
        if (!basis.is_invariant() && !projection.is_symmetric && projection.in_pairs && !is_fixed)
          throw Breakdown("the projection has imaginary eigenvalues");
        throw NumericalError("sign(H) is not defined, as H has eigenvalues on the imaginary axis");
      }
      estimate = std::max(estimate, ambiguity);
    }

    if (is_fixed ? c.allFinite() : estimate <= tolerance + rounding_margin * rounding) {
      if (!is_fixed && rounding > std::max(tolerance / rounding_margin, 1e-14) &&
          plan.can_break_down()) {
        throw Breakdown("the J-orthogonal basis is too ill conditioned for the tolerance");
      }
      const double allowed = std::max(tolerance, estimate) + rounding_margin * rounding;
      basis.combine(widened(c, basis, f, t, std::min(allowed, 1.0)), y);
      count_basis(hamiltonian.report, plan, basis);
      return std::min(1.0, estimate + rounding);
    }
    if (!grow_to(basis, basis.dimension() + std::max<std::size_t>(4, basis.dimension() / 16 * 4),
                 plan.limit)) {
      if (!plan.can_break_down()) return infinity;
      throw Breakdown("the J-orthogonal basis does not converge");
    }
    earlier = c;
    earlier_change = change;
  }
}

}  // namespace sympex::detail
