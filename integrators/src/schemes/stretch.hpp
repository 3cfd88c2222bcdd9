#pragma once

#include <cstddef>

namespace sympex::detail {

/// Equal steps from one time to another. The step is not derived from the times, whose rounding
/// would make it vary: a flow is set up for one length.
struct Stretch {
  double from = 0;
  double to = 0;
  double step = 0;
  std::size_t count = 0;

  /// The time after so many steps.
  double time(std::size_t steps) const {
    return steps == count ? to : from + static_cast<double>(steps) * step;
  }

  /// The steps from number `first` up to number `last`.
  Stretch part(std::size_t first, std::size_t last) const {
    return {time(first), time(last), step, last - first};
  }

  /// The same time in another number of steps.
  Stretch in_steps(std::size_t steps) const {
    return {from, to, step * static_cast<double>(count) / static_cast<double>(steps), steps};
  }
};

}  // namespace sympex::detail
