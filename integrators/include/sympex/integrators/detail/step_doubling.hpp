#pragma once

#include <functional>

#include "sympex/krylov/view.hpp"

namespace sympex::detail {

/// Chooses step sizes from the difference between one step and two of half the length.
struct StepDoubling {
  using Step = std::function<void(View x, double t, double h)>;

  /// Throws InputError for a negative value, or if both tolerances are zero.
  StepDoubling(double absolute_error, double relative_error, double longest_step);

  double limited(double h) const;

  /// Advances x and t if the error is small enough, and in any case proposes the next h. Passes on
  /// a NumericalError from `step` only once shorter steps have not helped.
  bool try_step(const Step& step, int order, View x, double& t, double& h);

  double absolute;
  double relative;
  double max_step;   ///< 0 for no limit.
  int failures = 0;  ///< Trials in a row that ended in a NumericalError.
};

}  // namespace sympex::detail
