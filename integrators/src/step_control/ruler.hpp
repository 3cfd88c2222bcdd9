#pragma once

#include <vector>

#include "sympex/integrators/system.hpp"

namespace sympex::detail {

/// A state, or a difference of two, in two norms that do not depend on the units.
struct Size {
  double energy = 0;    ///< √(|qᵀKq| + pᵀM⁻¹p), or the norm that balances any other H.
  double position = 0;  ///< √(qᵀMq), which sees what K does not hold. 0 for any other H.
};

Size larger(Size a, Size b);

/// The larger of the two ratios; infinite if either is not a number.
double relative(Size error, Size scale);

/// Measures states. All ranks make the same calls and get the same answers.
class Ruler {
 public:
  Ruler(OperatorPtr hamiltonian, double duration);

  Size distance(ConstView a, ConstView b);

  /// What errors of x are compared with: its size, but no speed that is nothing over the duration.
  Size scale(ConstView x);

  /// The frequency at which x turns, given its x', and the scale that it reaches by that.
  struct Motion {
    double frequency = 0;
    Size scale;
  };
  Motion motion(ConstView x, ConstView rate_of_x);

  /// The size of the part of a - b that is a shift in time, for a solution with this x'. It is
  /// negative if a lags behind.
  double lead(ConstView a, ConstView b, ConstView rate);

  /// How far rounding each entry moves x.
  Size rounding(ConstView x);

 private:
  Size size(ConstView x);

  OperatorPtr hamiltonian_;
  bool is_second_order_;
  double duration_;
  std::vector<double> weights_, difference_, image_;
};

/// x'(x, t).
std::vector<double> rate_of(const System& system, ConstView x, double t);

}  // namespace sympex::detail
