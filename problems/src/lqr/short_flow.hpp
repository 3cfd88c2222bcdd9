#pragma once

#include "lqr/dense.hpp"

namespace sympex::lqr {

/// The flow of x' = Ax over a horizon that is halved until a piece is a short series. Doubling the
/// shortest piece gives the longer ones, so the work grows only with the logarithm of ‖A‖T.
class ShortFlow {
 public:
  /// How many more halvings than depth() lead to the time of shortest_change().
  static constexpr int extra_halvings = 3;

  ShortFlow() = default;

  /// Throws InputError if there would be too many pieces.
  ShortFlow(Matrix a, double horizon);

  /// How often the horizon is halved.
  int depth() const { return depth_; }

  /// exp(tA) - I for t = T/2^(depth + extra_halvings). Beside I, the change of a slow mode would
  /// lose its digits, and each doubling would double that loss.
  Matrix shortest_change() const;

  /// exp(tA)x, for t up to T/2^depth.
  Vector advance(Vector x, double t) const;

 private:
  Matrix dense_;  // A is in one of these two, whichever has the faster product.
  SparseMatrix sparse_;
  double horizon_ = 0;
  int depth_ = 0;
};

/// Whether a flow still keeps so much of some state that it is best doubled as its change from I.
inline bool is_near_identity(const Matrix& flow) {
  return norm1(flow) > 0.5;
}

}  // namespace sympex::lqr
