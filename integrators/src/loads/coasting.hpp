#pragma once

#include <optional>

#include "loads/drive.hpp"
#include "loads/setting.hpp"

namespace sympex::detail::forcing {

/// While the loads rest for long, a followed state is read from one free trajectory, whose bases
/// serve for many looks.
class Coasting {
 public:
  /// times(k) is the time of look k.
  Coasting(const Setting& setting, Propagator::Times times)
      : setting_(setting), times_(std::move(times)) {}

  /// Takes x to that look, or returns nothing and leaves it. The drive holds up to `limit`.
  std::optional<KrylovReport> advance(View x, double from, double to, std::size_t look,
                                      Drive& drive, double limit);

 private:
  const Setting& setting_;
  Propagator::Times times_;
  std::optional<Propagator> propagator_;
  double start_ = 0, length_ = 0;  // Of the trajectory.
  double error_ = 0;
};

}  // namespace sympex::detail::forcing
