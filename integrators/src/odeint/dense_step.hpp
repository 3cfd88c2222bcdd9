#pragma once

#include "odeint/splitting.hpp"
#include "sympex/integrators/odeint/detail/core.hpp"

namespace sympex::detail {

/// Solves y' = Hy + g within a DenseStep, with g the cubic through the nearest remainders.
class Interpolator {
 public:
  /// A step has room for the ends of this many pieces, and uses every second, fourth or eighth.
  static constexpr std::size_t most_pieces = 16;

  /// y after the time s from a node, in split variables.
  KrylovReport advance(const DenseStep& step, std::size_t node, double s, View y);

  /// The values of the user's state at time t.
  KrylovReport state_at(const DenseStep& step, double t, View values);

  /// Whether a step whose pieces err by so many tolerances will do. Shortens the next step h where
  /// the most pieces are needed, and clears a step that it rejects.
  static bool accepts(DenseStep& step, double error, StepDoubling& control, double& h);

 private:
  std::array<Vector, 4> terms_;
  std::vector<ConstView> sum_;
};

}  // namespace sympex::detail
