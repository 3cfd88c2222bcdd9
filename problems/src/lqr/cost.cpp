#include "lqr/cost.hpp"

#include <cmath>

#include "sympex/krylov/detail/kernels.hpp"
#include "sympex/krylov/propagator.hpp"

namespace sympex::lqr {

using kernels::dot;

double cost_to_go(ConstView state) {
  return dot(state.q(), state.p());
}

double running_cost(const OperatorPtr& hamiltonian, double growth_rate, ConstView first,
                    ConstView last, double duration) {
  const double fall = cost_to_go(first) - cost_to_go(last);
  const bool cancels = std::abs(fall) < 0.01 * std::abs(cost_to_go(first));
  if (!cancels || growth_rate * std::abs(duration) > log_of_growth_allowed) return fall;

  // Over a short run, the change of state tφ₁(tH)Hx has digits that last - first has lost.
  std::vector<double> change(first.size());
  hamiltonian->apply(first, change);
  KrylovOptions options;
  options.tolerance = 1e-10;
  apply(hamiltonian, MatrixFunction::phi1, duration, change, change, options);
  const ConstView rate = change;
  return -duration * (dot(rate.q(), last.p()) + dot(first.q(), rate.p()));
}

}  // namespace sympex::lqr
