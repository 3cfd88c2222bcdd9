#pragma once

#include <memory>

#include "sympex/krylov/operator.hpp"

namespace sympex::detail {

/// The linear part of a plain drift-and-kick splitting, fused where K is a grid's or a chain's.
class ExplicitStages {
 public:
  /// The operator must outlive the result.
  static std::unique_ptr<ExplicitStages> of(const SecondOrderOperator& hamiltonian);

  virtual ~ExplicitStages() = default;

  /// q ← q + drift·M⁻¹p, and then p ← p - kick·Kq.
  virtual void drift_and_kick(View x, double drift, double kick) = 0;

  /// The work of that, in the units of SolveCost, without making the stages.
  static double cost(const SecondOrderOperator& hamiltonian);
};

}  // namespace sympex::detail
