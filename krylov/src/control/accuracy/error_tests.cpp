#include "control/accuracy/error_tests.hpp"

#include <cmath>
#include <utility>

namespace sympex::detail {

Reach ResidualTest::run(bool may_shorten) const {
  auto flow = std::make_unique<SeriesFlow>(projection_, projection_.size(), goal_.t);
  double stride = std::min(flow->stride(), goal_.span);
  Reach reach = march(*flow, stride);
  while (may_shorten && reach.span == 0 && (stride *= 0.7) > margins::shortest_share * goal_.span) {
    reach = march(*flow, stride);
  }
  reach.flow = std::move(flow);
  return reach;
}

Reach ResidualTest::march(SeriesFlow& flow, double stride) const {
  Reach reach;
  Norms error = Norms::Zero(), largest = Norms::Zero(), last_scale = Norms::Zero();
  Coordinates last;
  const Index most_strides = 4 * projection_.size() + 100;
  double s = 0;
  for (Index count = 0; s < goal_.span && count < most_strides; ++count) {
    const double clear = flow.clear_span();
    const double time = std::abs(goal_.t) * std::min(stride, goal_.span - s);
    s = std::min(s + std::max(stride, clear), goal_.span);
    const Coordinates c = flow.at(s);
    const Norms norms = projection_.norms(c);
    largest = largest.max(norms);
    error += time * residual(c, time);
    const Norms scale = meter_.scale(norms, largest, s);
    const double relative = ErrorMeter::relative(error, scale);
    if (relative > margins::hopeless_residual * meter_.target(s)) break;
    if (relative > meter_.target(s)) continue;
    reach.span = s;
    reach.error = relative;
    last = c;
    last_scale = scale;
  }
  if (reach.span > 0) reach.rounding = meter_.rounding(flow, last, last_scale, reach.span);
  return reach;
}

// Its slope is added, in case a stride ends where the residual passes through zero.
Norms ResidualTest::residual(const Coordinates& c, double time) const {
  const Index ahead = projection_.matrix.rows() - projection_.size();
  const ProjectedMatrix& matrix = projection_.matrix;
  Coordinates residual = Coordinates::Zero(projection_.matrix.rows(), c.cols());
  auto entries = residual.bottomRightCorner(ahead, 1);
  entries = matrix.below_times(c.col(0)).cwiseAbs();
  if (projection_.in_pairs)
    entries += time / margins::slope_weight * matrix.below_times(c.col(1)).cwiseAbs();
  return projection_.norms(residual);
}

// How much of a state with these norms may go unresolved: the allowance, or its own rounding.
double DifferenceTest::faint_amplitude(const Norms& norms) const {
  const Norms state = norms.max(goal_.reference);
  return std::max(goal_.allowance * state[0], 4 * goal_.noise_growth * meter_.energy_noise(state));
}

Coordinates DifferenceTest::part_that_adds_up(const SmallFlow& fine, const Coordinates& c,
                                              const Coordinates& difference) const {
  const Norms state = projection_.norms(c).max(goal_.reference);
  const double faint = faint_amplitude(state);
  // Near a null space, a mode without energy can still be large.
  const double size = projection_.norms(c - fine.without_faint_modes(c, c, faint))[1];
  if (size * state[0] > 2 * faint * state[1]) return difference;
  return fine.without_faint_modes(difference, c, faint);
}

Reach DifferenceTest::at(SmallFlow& fine, SmallFlow& coarse, double s) const {
  Norms whole = Norms::Zero(), adding_up = Norms::Zero(), largest = Norms::Zero(), norms;
  Coordinates c;
  // They may agree at one time by chance.
  for (const double share : fine.samples()) {
    c = fine.at(share * s);
    norms = projection_.norms(c);
    largest = largest.max(norms);
    const Coordinates difference = c - resized(coarse.at(share * s), c.rows());
    if (!difference.allFinite()) return {nullptr, 0, infinity};
    whole = whole.max(projection_.norms(difference));
    adding_up = adding_up.max(projection_.norms(part_that_adds_up(fine, c, difference)));
  }
  const Norms scale = meter_.scale(norms, largest, s);
  Reach reach{nullptr, 0, ErrorMeter::relative(adding_up, scale)};
  if (std::isinf(reach.error)) return reach;
  reach.standing = std::max(0.0, ErrorMeter::relative(whole, scale) - reach.error);
  reach.rounding = meter_.rounding(fine, c, scale, s);
  // A difference far above what the faint modes hold is not theirs.
  if (reach.standing * scale[0] > 3 * faint_amplitude(norms)) {
    reach.error += std::exchange(reach.standing, 0);
  }
  const double noise = 4 * epsilon * static_cast<double>(c.rows());
  // Some of the faint modes' error leaks into the others, where it does not add up either.
  const double leak = std::min(reach.standing / 2, margins::largest_leak * meter_.target(s));
  const double allowed =
      meter_.target(s) + noise + std::min(reach.rounding, margins::largest_excused_rounding);
  if (reach.error > allowed && reach.error <= allowed + leak) {
    reach.standing += reach.error - allowed;
    reach.error = allowed;
  }
  if (reach.error <= allowed && holds_before(fine, coarse, s, allowed + goal_.allowance)) {
    reach.span = s;
  }
  return reach;
}

Reach DifferenceTest::longest(SmallFlow& fine, SmallFlow& coarse) const {
  Reach reach;
  for (double s = goal_.span / 2; reach.span == 0 && s > margins::shortest_share * goal_.span;
       s /= 2) {
    reach = at(fine, coarse, s);
  }
  for (const double factor : {1.41, 1.19}) {
    if (reach.span == 0) break;
    Reach longer = at(fine, coarse, factor * reach.span);
    if (longer.span > 0) reach = std::move(longer);
  }
  return reach;
}

// Modes that decay, or have yet to be outgrown, matter early on and leave no trace at the end.
bool DifferenceTest::holds_before(SmallFlow& fine, SmallFlow& coarse, double end,
                                  double allowed) const {
  for (double s = goal_.earliest; s < end / 2; s *= 3) {
    const Coordinates c = fine.at(s);
    const Norms norms = projection_.norms(c);
    const Norms scale = meter_.scale(norms, norms, end);
    const Norms error = projection_.norms(c - resized(coarse.at(s), c.rows()));
    const double noise = 8 * goal_.noise_growth * meter_.rounding(fine, c, scale, s);
    if (ErrorMeter::relative(error, scale) > allowed + noise) return false;
  }
  return true;
}

}  // namespace sympex::detail
