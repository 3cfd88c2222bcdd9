#pragma once

#include <memory>

#include "sympex/krylov/operator.hpp"
#include "sympex/krylov/options.hpp"

namespace sympex::detail {

/// The leaps of the Chebyshev flow, for a caller that adds to the state between equal steps. They
/// do not watch for growth, so they must follow a step that the flow itself has accepted.
class Leaps {
 public:
  /// For a SecondOrderOperator, in a run of this duration. Leaps end once their rounding errors
  /// have added up to `allowed`.
  Leaps(OperatorPtr hamiltonian, double duration, double allowed);
  ~Leaps();

  /// Tells of a plain step, after which errors start to add up anew.
  void restart();

  /// False if a plain step is due.
  bool can_go_on() const;

  /// Makes the free state a time t after `now` from the one a time t before it.
  KrylovReport leap(double t, ConstView now, View before);

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace sympex::detail
