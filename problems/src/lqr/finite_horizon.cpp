// The horizon is halved until the flow over one piece is a short series. Doubling that piece gives
// both ends of the solution, and bisection from the ends gives any point between them.
#include "lqr/finite_horizon.hpp"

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

constexpr double accuracy = 1e-7;

Vector stacked(const Vector& x, const Vector& p) {
  return (Vector(2 * x.size()) << x, p).finished();
}

/// Substitutes p + Sx for p, with S a multiple of F, and returns S.
///
/// An unstable mode that only F weighs is then damped in every interval, as it is in the solution.
/// S is kept small enough not to enlarge H, since a large one would cancel against p.
Matrix absorb_terminal_weight(BalancedModel& model, const Matrix& terminal, double horizon) {
  const double rate = norm1(model.a) + std::sqrt(norm1(model.g) * norm1(model.q)) + 1 / horizon;
  const double feedback = norm1(model.g) * norm1(terminal);
  Matrix offset = (feedback > rate ? rate / feedback : 1) * terminal;
  const Matrix a_closed = model.a - times(model.g, offset);
  model.q = symmetric_part(model.q + times(offset, model.a + a_closed));
  model.a = a_closed;
  return offset;
}

/// Whether rounding in Gp is small beside the rate of change of x. It is not where p is huge in a
/// direction that G annuls only to rounding; the solution then depends on the last digit of B.
bool control_is_resolved(const BalancedModel& model, const Vector& x, const Vector& p,
                         double horizon) {
  const double terms = model.g.cwiseAbs().colwise().sum().dot(p.cwiseAbs());
  const double rate = norm1(times(model.g, p)) + (norm1(model.a) + 1 / horizon) * norm1(x);
  return std::numeric_limits<double>::epsilon() * terms <= accuracy * rate;
}

}  // namespace

FiniteHorizon::Interval::Interval(Matrix phi, const Matrix& w, const Matrix& v)
    : phi(std::move(phi)),
      w(symmetric_part(w)),
      v(symmetric_part(v)),
      coupling(shifted(times(this->w, this->v), 1)) {}

FiniteHorizon::Interval FiniteHorizon::Interval::of_flow(Matrix& change) {
  const Index n = change.rows() / 2;
  const Matrix back = Lu(shifted(change.bottomRightCorner(n, n), 1)).inverse();
  const Matrix w = -times(change.topRightCorner(n, n), back);
  const Matrix v = -times(back, change.bottomLeftCorner(n, n));
  change = -times(back, change.bottomRightCorner(n, n)).transpose();
  return {shifted(change, 1), w, v};
}

FiniteHorizon::Interval FiniteHorizon::Interval::doubled(Matrix& change) const {
  Matrix to_middle, to_end;
  if (is_near_identity(phi)) {
    const Matrix half = coupling.solve(change - times(w, v));
    change += half + times(change, half);
    to_middle = shifted(half, 1);
    to_end = shifted(change, 1);
  } else {
    to_middle = coupling.solve(phi);
    to_end = times(phi, to_middle);
    change = shifted(to_end, -1);
  }
  const Matrix back = phi.transpose();
  return {std::move(to_end), w + times(times(phi, coupling.solve(w)), back),
          v + times(back, times(v, to_middle))};
}

FiniteHorizon::FiniteHorizon(const SparseMatrix& hamiltonian, const SparseMatrix& terminal,
                             ConstView x0, double horizon)
    : horizon_(horizon) {
  const double matrix_bytes = sizeof(double) * std::pow(x0.size(), 2);
  require_memory(40 * matrix_bytes, "the finite horizon");
  BalancedModel model(to_dense(hamiltonian));
  scale_ = model.scale;
  Matrix weight = scaled(scale_, to_dense(terminal), scale_);
  offset_ = absorb_terminal_weight(model, weight, horizon);
  weight -= offset_;
  short_flow_ = ShortFlow(model.hamiltonian(), horizon);
  const int depth = short_flow_.depth();
  require_memory((4 * depth + 16) * matrix_bytes, "the finite horizon");
  Matrix change = short_flow_.shortest_change();
  Interval whole = Interval::of_flow(change);
  for (int k = -ShortFlow::extra_halvings; k < depth; ++k) {
    Interval twice = whole.doubled(change);
    if (k >= 0) halves_.insert(halves_.begin(), std::move(whole));
    whole = std::move(twice);
  }
  midpoints_.resize(halves_.size());

  const Vector x_first = as_vector(x0).cwiseQuotient(scale_);
  const Vector x_last = Lu(shifted(times(whole.w, weight), 1)).solve(whole.phi * x_first);
  const Vector p_last = weight * x_last;
  const Vector p_first = whole.v * x_first + whole.phi.transpose() * p_last;
  first_ = stacked(x_first, p_first);
  last_ = stacked(x_last, p_last);

  if (pieces_meet() && control_is_resolved(model, x_first, p_first, horizon)) return;
  const bool overflows = !p_first.allFinite() || !x_last.allFinite();
  throw NumericalError(message("the optimal trajectory over a horizon of ", horizon,
                               overflows ? " overflows" : " is lost to rounding",
                               ": a mode grows that B does not reach or that the cost does not "
                               "weigh. Shorten the horizon."));
}

/// They do only if every level of the doubling was accurate.
bool FiniteHorizon::pieces_meet() const {
  double size = std::max(norm1(with_offset(first_)), norm1(with_offset(last_)));
  double gap = norm1(with_offset(point_at(horizon_) - last_));
  for (double t = horizon_ / 2; t >= std::ldexp(horizon_, -static_cast<int>(halves_.size()));
       t /= 2) {
    const Vector right = point_at(t);
    gap = std::max(gap, norm1(with_offset(point_at(t, true) - right)));
    size = std::max(size, norm1(with_offset(right)));
  }
  return std::isfinite(size) && gap <= accuracy * size;
}

Vector FiniteHorizon::point_at(double t, bool from_left) const {
  const std::lock_guard lock(mutex_);
  const Index n = scale_.size();
  const Vector* left = &first_;
  const Vector* right = &last_;
  std::int64_t index = 0;
  double length = horizon_;
  for (std::size_t depth = 0; depth < halves_.size(); ++depth) {
    Midpoint& middle = midpoints_[depth];
    if (middle.index != index) {
      const Interval& half = halves_[depth];
      const Vector from_right = half.phi.transpose() * right->tail(n);
      const Vector x = half.coupling.solve(half.phi * left->head(n) - half.w * from_right);
      middle.point = stacked(x, half.v * x + from_right);
      middle.index = index;
    }
    length /= 2;
    const bool in_second_half = from_left ? t > length : t >= length;
    (in_second_half ? left : right) = &middle.point;
    index = 2 * index + (in_second_half ? 1 : 0);
    if (in_second_half) t -= length;
  }
  return short_flow_.advance(*left, t);
}

/// The balanced state and costate.
Vector FiniteHorizon::with_offset(Vector point) const {
  point.tail(scale_.size()) += offset_ * point.head(scale_.size());
  return point;
}

void FiniteHorizon::state_at(double t, View state) const {
  const Vector balanced = with_offset(t <= 0 ? first_ : t >= horizon_ ? last_ : point_at(t));
  as_output(state) = balanced.cwiseProduct(stacked(scale_, scale_.cwiseInverse()));
}

}  // namespace sympex::lqr
