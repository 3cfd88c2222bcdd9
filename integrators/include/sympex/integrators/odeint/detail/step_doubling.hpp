#pragma once

#include <array>

#include "sympex/krylov/view.hpp"

namespace sympex::detail {

/// Chooses step sizes from the difference between one step and two of half the length. Whatever the
/// tolerance, the steps either make progress or end in a NumericalError.
class StepDoubling {
 public:
  /// Two results for one step from `start`, each as [q; p].
  struct Trial {
    ConstView start, coarse, fine;
    std::array<double, 2> noise;  ///< What rounding in other components may add to a q and to a p.
  };

  /// Throws InputError for a negative value, or if both tolerances are zero.
  StepDoubling(double absolute_error, double relative_error, double longest_step);

  double limited(double h) const;

  /// The largest difference between the results, in units of the tolerance or else of the noise.
  double error(const Trial& trial, bool allows_noise) const;

  /// Whether the step of h from t is good enough. Either way h becomes the step to try next.
  bool accepts(const Trial& trial, int order, double t, double& h);

  /// Proposes a shorter step after one that was rejected for another reason.
  void shorten(double t, double& h, double factor);

  /// The same after a NumericalError. False once shorter steps have not helped.
  bool may_retry(double t, double& h);

  /// True once rounding has been found to exceed the tolerance, and has taken its place.
  bool is_at_rounding() const { return noisy_trials_ >= telling_trials; }

  double absolute;
  double relative;
  double max_step;  ///< 0 for no limit.

 private:
  static constexpr int telling_trials = 2;  // A true error would have passed at the second.

  int failures_ = 0;      ///< Trials in a row that ended in a NumericalError.
  int noisy_trials_ = 0;  ///< Those in a row that failed by no more than their noise.
  int stalls_ = 0;        ///< Rejections since a step last moved the state.
};

}  // namespace sympex::detail
