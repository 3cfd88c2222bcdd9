#include "control/accuracy/convergence.hpp"

#include <cmath>
#include <utility>

#include "control/accuracy/error_tests.hpp"
#include "control/accuracy/widening.hpp"

namespace sympex::detail {
namespace {

/// An invariant subspace is exact for as long as its numbers stay in range.
Reach reach_exactly(const Projection& projection, const Goal& goal, const ErrorMeter& meter) {
  Reach reach{make_small_flow(projection, projection.size(), goal.t, goal.span)};
  for (double s = goal.span; s > margins::shortest_share * goal.span; s /= 2) {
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
      // A long basis is dear to check, so a little too much is better than one more round.
      const double steps = radians / 2 + std::max(0.0, std::cbrt(dimension + radians) - 10);
      const double more = std::min(steps * static_cast<double>(basis_.stride()), 3 * dimension);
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
      const bool polishes =
          goal_.polish && basis_.dimension() < margins::polish_steps * basis_.stride() &&
          distance > meter.target(goal_.span) / margins::polish_depth + reach.rounding &&
          distance < last_distance / margins::polish_gain;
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

  /// The columns between two approximations that are compared. One step is enough only for one
  /// action of many.
  std::size_t lag() const {
    const std::size_t steps = basis_.dimension() / basis_.stride();
    if (steps > margins::long_basis_steps) return basis_.stride() * (steps / 2);
    const bool is_enough =
        plan_.gains_each_step() && steps <= margins::short_basis_steps && !goal_.polish;
    return basis_.stride() *
           std::max<std::size_t>(is_enough ? 1 : 2, steps / margins::steps_per_lag);
  }

  std::unique_ptr<SmallFlow> smaller_flow(const Projection& projection) const {
    if (basis_.dimension() < lag() + basis_.stride()) return nullptr;
    const Index size = static_cast<Index>(basis_.dimension() - lag()) / projection.width();
    return make_small_flow(projection, size, goal_.t, goal_.span);
  }

  bool holds_stiff_modes(const Reach& reach) const {
    const double stiff = margins::stiff_over_shift * plan_.recipe.shift;
    return reach.span > 0 && reach.flow->share_above(stiff, reach.span) > goal_.allowance;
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
  Reach reach = plan.recipe.poles == Poles::products ? convergence.by_residual()
                                                     : convergence.by_difference();
  return widened(std::move(reach), basis, goal, spectral_radius, false);
}

Reach take_as_it_is(Basis& basis, const Plan& plan, const Goal& goal, double spectral_radius) {
  Reach reach = Convergence(basis, plan, goal, spectral_radius).as_it_is();
  return widened(std::move(reach), basis, goal, spectral_radius, true);
}

}  // namespace sympex::detail
