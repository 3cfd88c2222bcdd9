#pragma once

#include "control/accuracy/error_meter.hpp"

namespace sympex::detail {

/// For bases from products: the error is at most the integral of the residual. Unlike a comparison
/// of two approximations, this is not fooled where both have stalled on a stiff problem.
class ResidualTest {
 public:
  ResidualTest(const Projection& projection, const Goal& goal, const ErrorMeter& meter)
      : projection_(projection), goal_(goal), meter_(meter) {}

  /// How far the goal is met. With `may_shorten`, that can be less than one stride of the flow.
  Reach run(bool may_shorten) const;

 private:
  Reach march(SeriesFlow& flow, double stride) const;
  Norms residual(const Coordinates& c, double time) const;

  const Projection& projection_;
  const Goal& goal_;
  const ErrorMeter& meter_;
};

/// For bases with solves, whose residual overstates the error by far: the distance to a smaller
/// approximation.
class DifferenceTest {
 public:
  DifferenceTest(const Projection& projection, const Goal& goal, const ErrorMeter& meter)
      : projection_(projection), goal_(goal), meter_(meter) {}

  /// The estimates up to s. The span is s if they meet the goal, else 0.
  Reach at(SmallFlow& fine, SmallFlow& coarse, double s) const;

  /// The same for about the largest s below the goal's span that meets it.
  Reach longest(SmallFlow& fine, SmallFlow& coarse) const;

 private:
  double faint_amplitude(const Norms& norms) const;
  Coordinates part_that_adds_up(const SmallFlow& fine, const Coordinates& c,
                                const Coordinates& difference) const;
  bool holds_before(SmallFlow& fine, SmallFlow& coarse, double end, double allowed) const;

  const Projection& projection_;
  const Goal& goal_;
  const ErrorMeter& meter_;
};

}  // namespace sympex::detail
