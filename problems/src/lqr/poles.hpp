#pragma once

#include <vector>

#include "lqr/optimum.hpp"
#include "lqr/pencil.hpp"

namespace sympex::lqr {

/// The few shifts σ with which the basis grows, and the factors of A - σE for each.
/// A pole serves the modes whose rates are within a factor of ten or so of it.
class Poles {
 public:
  /// Starts with a pole that suits the times of the run, and with more where modes may grow.
  Poles(const Pencil& pencil, const Request& request);

  std::size_t count() const { return poles_.size(); }
  double first() const { return poles_.front().shift; }

  /// The factors for the next step.
  const SparseLu& next();

  /// Favours the pole nearest to the rates of this error under the projected A. If progress is
  /// slow and none is near, adds one.
  void aim_at(const Vector& error, const Matrix& a, bool is_slow);

 private:
  struct Pole {
    double shift;
    SparseLu factors;
  };

  void add(double shift) { poles_.push_back({shift, pencil_.factorize(shift)}); }

  const Pencil& pencil_;
  std::vector<Pole> poles_;
  std::size_t favourite_ = 0;
  std::size_t steps_ = 0;
};

}  // namespace sympex::lqr
