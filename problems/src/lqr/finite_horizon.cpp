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

// Bisection stops at pieces with ‖tH‖ ≤ 2. Three halvings more bring them within reach of Padé.
constexpr double longest_piece = 2;
constexpr int pade_halvings = 3;
constexpr int taylor_terms = 24;

constexpr double accuracy = 1e-7;

/// exp(Z) to rounding for ‖Z‖ ≤ 1/4, by the (5, 5) Padé approximant, which is symplectic.
Dense short_exponential(const Dense& z) {
  const Dense square = z * z;
  const Dense fourth = square * square;
  const Dense even = shifted(30 * fourth + 3360 * square, 30240);
  const Dense odd = z * shifted(420 * square + fourth, 15120);
  return Lu(even - odd).solve(even + odd);
}

/// Substitutes p + Sx for p, with S a multiple of F, and returns S.
///
/// An unstable mode that only F weighs is then damped in every interval, as it is in the solution.
/// S is kept small enough not to enlarge H, since a large one would cancel against p.
Dense absorb_terminal_weight(BalancedModel& model, const Dense& terminal, double horizon) {
  const double rate = model.a.norm() + std::sqrt(model.g.norm() * model.q.norm()) + 1 / horizon;
  const double feedback = model.g.norm() * terminal.norm();
  Dense offset = (feedback > rate ? rate / feedback : 1) * terminal;
  const Dense a_closed = model.a - model.g * offset;
  model.q = symmetric_part(model.q + offset * (model.a + a_closed));
  model.a = a_closed;
  return offset;
}

/// Whether rounding in Gp is small beside the rate of change of x. It is not where p is huge in a
/// direction that G annuls only to rounding; the solution then depends on the last digit of B.
bool control_is_resolved(const BalancedModel& model, const Dense& x, const Dense& p,
                         double horizon) {
  double terms = 0;
  for (std::size_t j = 0; j < p.rows; ++j) {
    terms += model.g.block(0, j, p.rows, 1).norm() * std::abs(p.values[j]);
  }
  const double rate = (model.g * p).norm() + (model.a.norm() + 1 / horizon) * x.norm();
  return std::numeric_limits<double>::epsilon() * terms <= accuracy * rate;
}

}  // namespace

FiniteHorizon::Interval::Interval(Dense phi, Dense w, Dense v)
    : phi(std::move(phi)),
      w(symmetric_part(std::move(w))),
      v(symmetric_part(std::move(v))),
      coupling(shifted(this->w * this->v, 1)) {}

FiniteHorizon::Interval FiniteHorizon::Interval::of_flow(const Dense& flow) {
  const std::size_t n = flow.rows / 2;
  const Dense back = Lu(flow.block(n, n, n, n)).inverse();
  return {transposed(back), -1 * (flow.block(0, n, n, n) * back),
          -1 * (back * flow.block(n, 0, n, n))};
}

FiniteHorizon::Interval FiniteHorizon::Interval::doubled() const {
  const Dense to_middle = coupling.solve(phi);
  return {phi * to_middle, w + times_transposed(phi * coupling.solve(w), phi),
          v + transposed_times(phi, v * to_middle)};
}

FiniteHorizon::FiniteHorizon(const SparseMatrix& hamiltonian, const SparseMatrix& terminal,
                             ConstView x0, double horizon)
    : horizon_(horizon) {
  const double matrix_bytes = sizeof(double) * std::pow(x0.size(), 2);
  require_memory(40 * matrix_bytes, "the finite horizon");
  BalancedModel model(hamiltonian);
  scale_ = model.scale;
  Dense weight = model.balanced_form(Dense(terminal));
  offset_ = absorb_terminal_weight(model, weight, horizon);
  weight = std::move(weight) - offset_;
  Dense h = model.hamiltonian();
  hamiltonian_ = h.sparse();

  const double pieces = std::max(1.0, horizon * h.norm() / longest_piece);
  require_at_most(pieces, 1'000'000'000'000, "the horizon times the model's fastest rate");
  const int depth = static_cast<int>(std::ceil(std::log2(pieces)));
  require_memory((4 * depth + 12) * matrix_bytes, "the finite horizon");
  Interval whole = Interval::of_flow(
      short_exponential(std::ldexp(horizon, -depth - pade_halvings) * std::move(h)));
  for (int k = -pade_halvings; k < depth; ++k) {
    Interval twice = whole.doubled();
    if (k >= 0) halves_.insert(halves_.begin(), std::move(whole));
    whole = std::move(twice);
  }
  midpoints_.resize(halves_.size());

  first_.x = Dense::column(x0);
  for (std::size_t i = 0; i < x0.size(); ++i) first_.x.values[i] /= scale_[i];
  last_.x = Lu(shifted(whole.w * weight, 1)).solve(whole.phi * first_.x);
  last_.p = weight * last_.x;
  first_.p = whole.v * first_.x + transposed_times(whole.phi, last_.p);

  if (pieces_meet() && control_is_resolved(model, first_.x, first_.p, horizon)) return;
  const bool overflows = !std::isfinite(first_.p.norm() + last_.x.norm());
  throw NumericalError(message("the optimal trajectory over a horizon of ", horizon,
                               overflows ? " overflows" : " is lost to rounding",
                               ": a mode grows that B does not reach or that the cost does not "
                               "weigh. Shorten the horizon."));
}

/// They do only if every level of the doubling was accurate.
bool FiniteHorizon::pieces_meet() const {
  double size = std::max(stacked(first_).norm(), stacked(last_).norm());
  double gap = (stacked(point_at(horizon_)) - stacked(last_)).norm();
  for (double t = horizon_ / 2; t >= std::ldexp(horizon_, -static_cast<int>(halves_.size()));
       t /= 2) {
    const Dense right = stacked(point_at(t));
    gap = std::max(gap, (stacked(point_at(t, true)) - right).norm());
    size = std::max(size, right.norm());
  }
  return std::isfinite(size) && gap <= accuracy * size;
}

FiniteHorizon::Point FiniteHorizon::point_at(double t, bool from_left) const {
  const std::lock_guard lock(mutex_);
  const Point* left = &first_;
  const Point* right = &last_;
  std::int64_t index = 0;
  double length = horizon_;
  for (std::size_t depth = 0; depth < halves_.size(); ++depth) {
    Midpoint& middle = midpoints_[depth];
    if (middle.index != index) {
      const Interval& half = halves_[depth];
      const Dense from_right = transposed_times(half.phi, right->p);
      middle.point.x = half.coupling.solve(half.phi * left->x - half.w * from_right);
      middle.point.p = half.v * middle.point.x + from_right;
      middle.index = index;
    }
    length /= 2;
    const bool in_second_half = from_left ? t > length : t >= length;
    (in_second_half ? left : right) = &middle.point;
    index = 2 * index + (in_second_half ? 1 : 0);
    if (in_second_half) t -= length;
  }

  const std::size_t n = scale_.size();
  Dense sum(2 * n, 1);
  sum.set_block(0, 0, left->x);
  sum.set_block(n, 0, left->p);
  Dense term = sum;
  Dense next = sum;
  for (int k = 1; k <= taylor_terms && term.norm() > 1e-17 * sum.norm(); ++k) {
    hamiltonian_.multiply(term.values, next.values);
    term = (t / k) * next;
    sum = std::move(sum) + term;
  }
  return {sum.block(0, 0, n, 1), sum.block(n, 0, n, 1)};
}

/// The balanced state and costate as one column.
Dense FiniteHorizon::stacked(const Point& point) const {
  Dense state(2 * scale_.size(), 1);
  state.set_block(0, 0, point.x);
  state.set_block(scale_.size(), 0, offset_ * point.x + point.p);
  return state;
}

void FiniteHorizon::state_at(double t, View state) const {
  const Dense balanced = stacked(t <= 0 ? first_ : t >= horizon_ ? last_ : point_at(t));
  const std::size_t n = scale_.size();
  for (std::size_t i = 0; i < n; ++i) {
    state[i] = balanced.values[i] * scale_[i];
    state[n + i] = balanced.values[n + i] / scale_[i];
  }
}

}  // namespace sympex::lqr
