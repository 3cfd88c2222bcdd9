#include "control/accuracy/widening.hpp"

#include <algorithm>
#include <cmath>

#include "bases/halves_basis.hpp"
#include "control/accuracy/error_tests.hpp"

namespace sympex::detail {
namespace {

/// A solution on the Krylov basis, in the coordinates of the wide one.
class NarrowFlow : public SmallFlow {
 public:
  NarrowFlow(SmallFlow& flow, const HalvesBasis& basis) : flow_(flow), basis_(basis) {}

  Coordinates at(double s) override { return basis_.widened(flow_.at(s)); }

 private:
  SmallFlow& flow_;
  const HalvesBasis& basis_;
};

/// A series takes about ten products with a vector for each radian, and a dense exponential about
/// ten with each column.
std::unique_ptr<SmallFlow> cheaper_flow(const Projection& projection, double t, double span) {
  const Index size = projection.size();
  if (std::abs(t) * span * projection.frequency_bound(size) <= static_cast<double>(size)) {
    return std::make_unique<SeriesFlow>(projection, size, t);
  }
  return make_small_flow(projection, size, t, span);
}

/// The wide projection has the mirror image of each decaying mode. Its exponential may overflow
/// although the solution holds none of them, which the short strides of a comparison would not
/// show.
bool overflows(const Projection& projection, double t, double span) {
  const double most_growth = std::abs(t) * span * projection.frequency_bound(projection.size());
  return std::isinf(std::exp(most_growth)) &&
         !cheaper_flow(projection, t, span)->at(span).allFinite();
}

}  // namespace

Reach widened(Reach reach, Basis& basis, Goal goal, double spectral_radius, bool is_fixed) {
  auto* halves = dynamic_cast<HalvesBasis*>(&basis);
  const Projection* wide = halves != nullptr && reach.span > 0 ? halves->widen() : nullptr;
  if (wide == nullptr || overflows(*wide, goal.t, reach.span)) return reach;

  goal.rate *= margins::wide_disagreement;
  const ErrorMeter meter(*wide, goal, spectral_radius);
  auto flow = cheaper_flow(*wide, goal.t, reach.span);
  NarrowFlow narrow(*reach.flow, *halves);
  const Reach check = DifferenceTest(*wide, goal, meter).at(*flow, narrow, reach.span);
  if (is_fixed ? !std::isfinite(check.error) : check.span == 0) return reach;

  halves->use_wide_basis();
  reach.flow = std::move(flow);
  reach.error = std::min(std::max(reach.error, check.error), 1.0);
  reach.rounding = std::max(reach.rounding, check.rounding);
  return reach;
}

}  // namespace sympex::detail
