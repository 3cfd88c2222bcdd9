#include "control/convergence.hpp"

#include <cmath>
#include <utility>

#include "control/error_meter.hpp"

namespace sympex::detail {
namespace {

constexpr double shortest_share = 1e-7;  // of the span, that is worth a sub-step

/// An invariant subspace is exact for as long as its numbers stay in range.
Reach reach_exactly(const Projection& projection, const Goal& goal, const ErrorMeter& meter) {
  Reach reach{make_small_flow(projection, projection.size(), goal.t, goal.span)};
  for (double s = goal.span; s > shortest_share * goal.span; s /= 2) {
    const Coordinates c = reach.flow->at(s);
    const Norms norms = projection.norms(c);
    const Norms scale = meter.scale(norms, norms, s);
    if (std::isinf(ErrorMeter::relative(Norms::Zero(), scale))) continue;
    reach.span = s;
    reach.rounding = meter.rounding(*reach.flow, c, scale, s);
    break;
  }
  return reach;
}

/// For bases from products: the error is at most the integral of the residual. Unlike a comparison
/// of two approximations, this is not fooled where both have stalled on a stiff problem.
class ResidualTest {
 public:
  ResidualTest(const Projection& projection, const Goal& goal, const ErrorMeter& meter)
      : projection_(projection), goal_(goal), meter_(meter) {}

  Reach run(bool may_shorten) const {
    auto flow = std::make_unique<SeriesFlow>(projection_, projection_.size(), goal_.t);
    double stride = std::min(flow->stride(), goal_.span);
    Reach reach = march(*flow, stride);
    while (may_shorten && reach.span == 0 && (stride *= 0.7) > shortest_share * goal_.span) {
      reach = march(*flow, stride);
    }
    reach.flow = std::move(flow);
    return reach;
  }

 private:
  Reach march(SeriesFlow& flow, double stride) const {
    Reach reach;
    Norms error = Norms::Zero(), largest = Norms::Zero(), last_scale = Norms::Zero();
    Coordinates last;
    const Index most_strides = 4 * projection_.size() + 100;
    double s = 0;
    for (Index count = 0; s < goal_.span && count < most_strides; ++count) {
      const double time = std::abs(goal_.t) * std::min(stride, goal_.span - s);
      s = std::min(s + stride, goal_.span);
      const Coordinates c = flow.at(s);
      const Norms norms = projection_.norms(c);
      largest = largest.max(norms);
      error += time * residual(c, time);
      const Norms scale = meter_.scale(norms, largest, s);
      const double relative = ErrorMeter::relative(error, scale);
      if (relative > 20 * meter_.target(s)) break;
      if (relative > meter_.target(s)) continue;
      reach.span = s;
      reach.error = relative;
      last = c;
      last_scale = scale;
    }
    if (reach.span > 0) reach.rounding = meter_.rounding(flow, last, last_scale, reach.span);
    return reach;
  }

  /// Its slope is added, in case a stride ends where the residual passes through zero.
  Norms residual(const Coordinates& c, double time) const {
    const Index ahead = projection_.matrix.rows() - projection_.size();
    const auto coupling = projection_.matrix.bottomRows(ahead);
    Coordinates residual = Coordinates::Zero(projection_.matrix.rows(), c.cols());
    auto entries = residual.bottomRightCorner(ahead, 1);
    entries = (coupling * c.col(0)).cwiseAbs();
    if (projection_.in_pairs) entries += time / 16 * (coupling * c.col(1)).cwiseAbs();
    return projection_.norms(residual);
  }

  const Projection& projection_;
  const Goal& goal_;
  const ErrorMeter& meter_;
};

/// For bases with solves, whose residual overstates the error by far: the distance to a smaller
/// approximation.
class DifferenceTest {
 public:
  DifferenceTest(const Projection& projection, const Goal& goal, const ErrorMeter& meter)
      : projection_(projection), goal_(goal), meter_(meter) {}

  /// The estimates up to s. The span is s if they meet the goal, else 0.
  Reach at(SmallFlow& fine, SmallFlow& coarse, double s) const {
    const auto* modal = dynamic_cast<const ModalFlow*>(&fine);
    Norms whole = Norms::Zero(), adding_up = Norms::Zero(), largest = Norms::Zero(), norms;
    Coordinates c;
    double faint = 0;
    // They may agree at one time by chance. Even spacing is what a dense flow can afford.
    for (const double share :
         modal != nullptr ? std::array{0.61, 0.83, 1.0} : std::array{1.0 / 3, 2.0 / 3, 1.0}) {
      c = fine.at(share * s);
      norms = projection_.norms(c);
      largest = largest.max(norms);
      Coordinates difference = c - resized(coarse.at(share * s), c.rows());
      if (!difference.allFinite()) return {nullptr, 0, infinity};
      whole = whole.max(projection_.norms(difference));
      if (modal != nullptr) {
        const Norms state = norms.max(goal_.reference);
        faint = std::max(goal_.allowance * state[0],
                         4 * goal_.noise_growth * meter_.energy_noise(state));
        // Near a null space, a mode without energy can still be large.
        const double size = projection_.norms(c - modal->without_faint_modes(c, c, faint))[1];
        if (size * state[0] <= 2 * faint * state[1])
          difference = modal->without_faint_modes(difference, c, faint);
      }
      adding_up = adding_up.max(projection_.norms(difference));
    }
    const Norms scale = meter_.scale(norms, largest, s);
    Reach reach{nullptr, 0, ErrorMeter::relative(adding_up, scale)};
    if (std::isinf(reach.error)) return reach;
    reach.standing = std::max(0.0, ErrorMeter::relative(whole, scale) - reach.error);
    reach.rounding = meter_.rounding(fine, c, scale, s);
    // A difference far above what the faint modes hold is not theirs.
    if (reach.standing * scale[0] > 3 * faint) reach.error += std::exchange(reach.standing, 0);
    const double noise = 4 * epsilon * static_cast<double>(c.rows());
    // Some of the faint modes' error leaks into the others, where it does not add up either.
    const double leak = std::min(reach.standing / 2, 50 * meter_.target(s));
    const double allowed = meter_.target(s) + noise + std::min(reach.rounding, 1e-6);
    if (reach.error > allowed && reach.error <= allowed + leak) {
      reach.standing += reach.error - allowed;
      reach.error = allowed;
    }
    if (reach.error <= allowed && holds_before(fine, coarse, s, allowed + goal_.allowance))
      reach.span = s;
    return reach;
  }

  Reach longest(SmallFlow& fine, SmallFlow& coarse) const {
    Reach reach;
    for (double s = goal_.span / 2; reach.span == 0 && s > shortest_share * goal_.span; s /= 2) {
      reach = at(fine, coarse, s);
    }
    for (const double factor : {1.41, 1.19}) {
      if (reach.span == 0) break;
      Reach longer = at(fine, coarse, factor * reach.span);
      if (longer.span > 0) reach = std::move(longer);
    }
    return reach;
  }

 private:
  /// Modes that decay, or that have yet to be outgrown, matter early on and leave no trace at the
  /// end.
  bool holds_before(SmallFlow& fine, SmallFlow& coarse, double end, double allowed) const {
    for (double s = goal_.earliest; s < end / 2; s *= 3) {
      const Coordinates c = fine.at(s);
      const Norms norms = projection_.norms(c);
      const Norms scale = meter_.scale(norms, norms, end);
      const Norms error = projection_.norms(c - resized(coarse.at(s), c.rows()));
      if (ErrorMeter::relative(error, scale) >
          allowed + 8 * goal_.noise_growth * meter_.rounding(fine, c, scale, s))
        return false;
    }
    return true;
  }

  const Projection& projection_;
  const Goal& goal_;
  const ErrorMeter& meter_;
};

class Convergence {
 public:
  Convergence(Basis& basis, const Plan& plan, const Goal& goal, double spectral_radius)
      : basis_(basis), plan_(plan), goal_(goal), spectral_radius_(spectral_radius) {}

  Reach by_residual() {
    grow_to(basis_, goal_.first_check, plan_.limit);
    while (!basis_.is_invariant()) {
      const Projection& projection = basis_.project();
      const ErrorMeter meter = meter_for(projection);
      Reach reach = ResidualTest(projection, goal_, meter).run(is_full());
      if (reach.span == goal_.span || is_full()) return reach;
      // Each further radian of the fastest mode takes one column for each start vector.
      const double radians =
          std::abs(goal_.t) * (goal_.span - reach.span) *
          std::min(spectral_radius_, projection.frequency_bound(projection.size()));
      const auto dimension = static_cast<double>(basis_.dimension());
      const double more =
          std::min(radians * static_cast<double>(basis_.stride()) / 2, 3 * dimension);
      grow_to(basis_, basis_.dimension() + static_cast<std::size_t>(more) + 1, plan_.limit);
    }
    return exactly();
  }

  Reach by_difference() {
    // A shifted basis keeps room for the product that checks it.
    const bool is_shifted = plan_.recipe.poles == Poles::shifted;
    limit_ = plan_.limit - (is_shifted ? basis_.stride() : 0);
    grow_to(basis_, std::max(goal_.first_check, 3 * basis_.stride()), limit_);
    Reach reach = compare_until_close(nullptr);
    if (!is_shifted || basis_.is_invariant() || !holds_stiff_modes(reach)) return reach;

    // Solves can take a tight cluster of stiff modes for one mode. A product tells them apart.
    limit_ = plan_.limit;
    goal_.span = reach.span;
    basis_.add_products();
    basis_.grow();
    Reach checked = compare_until_close(std::move(reach.flow));
    checked.error = std::max(checked.error, reach.error);
    return checked;
  }

  Reach as_it_is() {
    grow_to(basis_, plan_.limit, plan_.limit);
    const Projection& projection = basis_.project();
    const ErrorMeter meter = meter_for(projection);
    auto fine = make_small_flow(projection, projection.size(), goal_.t, goal_.span);
    const auto coarse = basis_.is_invariant() ? nullptr : smaller_flow(projection);
    Reach reach =
        DifferenceTest(projection, goal_, meter).at(*fine, coarse ? *coarse : *fine, goal_.span);
    reach.error = coarse || basis_.is_invariant() ? std::min(reach.error, 1.0) : 1.0;
    reach.span = goal_.span;
    reach.flow = std::move(fine);
    return reach;
  }

 private:
  ErrorMeter meter_for(const Projection& projection) const {
    return {projection, goal_, spectral_radius_};
  }

  bool is_full() const { return basis_.dimension() + basis_.stride() > limit_; }

  Reach compare_until_close(std::unique_ptr<SmallFlow> coarse) {
    double last_distance = infinity;
    while (!basis_.is_invariant()) {
      const Projection& projection = basis_.project();
      const ErrorMeter meter = meter_for(projection);
      const DifferenceTest test(projection, goal_, meter);
      if (!coarse) coarse = smaller_flow(projection);
      if (!coarse) return {};
      auto fine = make_small_flow(projection, projection.size(), goal_.t, goal_.span);
      Reach reach = test.at(*fine, *coarse, goal_.span);
      if (reach.span == 0 && is_full()) reach = test.longest(*fine, *coarse);
      const double distance = reach.error + reach.standing;
      const bool polishes = goal_.polish && basis_.dimension() < 20 * basis_.stride() &&
                            distance > meter.target(goal_.span) / 30 + reach.rounding &&
                            distance < last_distance / 1.5;
      last_distance = distance;
      if ((reach.span > 0 && !polishes) || is_full()) {
        reach.flow = std::move(fine);
        return reach;
      }
      const std::size_t wanted = basis_.dimension() + lag();
      grow_to(basis_, wanted, limit_);
      coarse = basis_.dimension() >= wanted ? std::move(fine) : nullptr;
    }
    return exactly();
  }

  /// The columns between two approximations that are compared. HEKS gains only at every
  /// second step; a small shifted basis nearly always does, which is enough for one step of many.
  std::size_t lag() const {
    const std::size_t steps = basis_.dimension() / basis_.stride();
    if (plan_.recipe.poles == Poles::shifted && plan_.family == Family::split && steps <= 12 &&
        !goal_.polish)
      return basis_.stride();
    return basis_.stride() * (steps > 256 ? steps / 2 : std::max<std::size_t>(2, steps / 14));
  }

  std::unique_ptr<SmallFlow> smaller_flow(const Projection& projection) const {
    if (basis_.dimension() < lag() + basis_.stride()) return nullptr;
    const Index size = static_cast<Index>(basis_.dimension() - lag()) / projection.width();
    return make_small_flow(projection, size, goal_.t, goal_.span);
  }

  bool holds_stiff_modes(const Reach& reach) const {
    const auto* modal = dynamic_cast<const ModalFlow*>(reach.flow.get());
    if (modal == nullptr || reach.span == 0) return false;
    const Coordinates c = reach.flow->at(reach.span);
    return modal->amplitude_above(c, 8 * plan_.recipe.shift) >
           goal_.allowance * modal->amplitude_above(c, 0);
  }

  Reach exactly() {
    const Projection& projection = basis_.project();
    return reach_exactly(projection, goal_, meter_for(projection));
  }

  Basis& basis_;
  const Plan& plan_;
  Goal goal_;
  double spectral_radius_;
  std::size_t limit_ = plan_.limit;
};

}  // namespace

Reach converge(Basis& basis, const Plan& plan, const Goal& goal, double spectral_radius) {
  Convergence convergence(basis, plan, goal, spectral_radius);
  return plan.recipe.poles == Poles::products ? convergence.by_residual()
                                              : convergence.by_difference();
}

Reach take_as_it_is(Basis& basis, const Plan& plan, const Goal& goal, double spectral_radius) {
  return Convergence(basis, plan, goal, spectral_radius).as_it_is();
}

}  // namespace sympex::detail
