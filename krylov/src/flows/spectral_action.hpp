#pragma once

#include <vector>

#include "flows/flow.hpp"

namespace sympex::detail {

/// cos(tH)u and sign(tH)u, which unlike exp and φ are not flows of a real differential equation.
class SpectralAction : FlowContext {
 public:
  explicit SpectralAction(const FlowContext& context) : FlowContext(context) {}

  /// y = f(tH)u for t ≠ 0. Returns the estimated relative error.
  double apply(MatrixFunction f, double t, ConstView u, View y, double tolerance);

 private:
  /// From one basis. Returns infinity, and leaves y alone, if that cannot meet the tolerance.
  double in_one_basis(MatrixFunction f, double t, ConstView u, View y, double tolerance);
  double with_plan(const Plan& plan, MatrixFunction f, double t, ConstView u, View y,
                   double tolerance);
  double cos_in_steps(double t, std::size_t steps, ConstView u, View y, double tolerance);

  BasisSlot slot_;
};

}  // namespace sympex::detail
