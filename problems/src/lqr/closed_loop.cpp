#include "lqr/closed_loop.hpp"

#include "sympex/io/detail/limits.hpp"

namespace sympex::lqr {

ClosedLoop::ClosedLoop(RiccatiSolution riccati, ConstView x0, double horizon)
    : x_(std::move(riccati.x)),
      scale_(balancing_scales(riccati.closed_loop)),
      first_(as_vector(x0).cwiseQuotient(scale_)),
      horizon_(horizon),
      short_flow_(scaled(scale_.cwiseInverse(), riccati.closed_loop, scale_), horizon) {
  const int depth = short_flow_.depth();
  require_memory((depth + 8) * sizeof(double) * static_cast<double>(x_.size()), "the closed loop");
  Matrix change = short_flow_.shortest_change();
  Matrix flow = shifted(change, 1);
  for (int k = 1 - ShortFlow::extra_halvings; k <= depth; ++k) {
    if (is_near_identity(flow)) {
      change = 2 * change + times(change, change);
      flow = shifted(change, 1);
    } else {
      flow = times(flow, flow);
      change = shifted(flow, -1);
    }
    if (k >= 0) flows_.insert(flows_.begin(), flow);
  }
}

void ClosedLoop::state_at(double t, View state) const {
  Vector x = first_;
  double length = horizon_;
  for (const Matrix& flow : flows_) {
    for (; length > 0 && t >= length; t -= length) x = times(flow, x);
    length /= 2;
  }
  as_output(state.q()) = short_flow_.advance(x, t).cwiseProduct(scale_);
  as_output(state.p()) = times(x_, as_vector(state.q()));
}

}  // namespace sympex::lqr
