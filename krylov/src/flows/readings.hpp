#pragma once

#include <functional>
#include <vector>

#include "bases/columns.hpp"

namespace sympex::detail {

/// The values of s at which a trajectory is going to be read, and states found ahead of their turn.
class Readings {
 public:
  /// The k-th s, from k = 0: ascending, and 1 from the last on. Empty if they are not known.
  using Timetable = std::function<double(std::size_t)>;

  explicit Readings(std::size_t state_size) : states_(state_size) {}

  void start(Timetable timetable);
  bool are_known() const { return timetable_ != nullptr; }

  /// Up to `count` of those beyond s, which never decreases from call to call.
  std::vector<double> after(double s, std::size_t count);

  void forget_states() { shares_.clear(); }

  /// Room for the state at s, which find() then gives.
  View add_state(double s);

  /// Empty unless the state at s has been added.
  ConstView find(double s);

 private:
  Timetable timetable_;
  std::size_t passed_ = 0;
  std::vector<double> shares_;
  Columns states_;
};

}  // namespace sympex::detail
