#pragma once

#include <algorithm>
#include <cmath>

namespace sympex::detail {

/// How fast a quantity grows with the elapsed time, from two earlier values of it.
class Growth {
 public:
  void note(double elapsed, double value) {
    if (elapsed < std::sqrt(2.0) * newer_.elapsed) return;
    older_ = newer_;
    newer_ = {elapsed, value};
  }

  /// The power of the time by which the quantity has lately grown to this value.
  double power(double elapsed, double value) const {
    constexpr double unknown = 0.5;  // between errors that stay and those that add up
    if (older_.elapsed == 0 || value == 0) return unknown;
    return std::log(value / older_.value) / std::log(elapsed / older_.elapsed);
  }

 private:
  struct Mark {
    double elapsed = 0;
    double value = 0;
  };
  Mark older_, newer_;
};

}  // namespace sympex::detail
