#pragma once

#include <algorithm>
#include <vector>

#include "loads/piecewise.hpp"

namespace sympex::detail::forcing {

/// What a look over a span shows of the histories.
struct DriveSurvey {
  double segments = 0;
  double active = 0;               ///< The time in which some history is not zero.
  double frequency = 0;            ///< The largest ratio ∫|a'|/∫|a|, which is ω for a sine.
  std::vector<double> largest;     ///< The magnitude of each history.
  std::vector<double> busy_times;  ///< A few times, spread like |a|.
};

/// The histories of several loads, walked together.
class Drive {
 public:
  void add(PiecewisePtr history) {
    histories_.push_back(std::move(history));
    pieces_.push_back({0, 0});
    parts_.emplace_back();
  }

  std::size_t size() const { return histories_.size(); }

  /// Calls visit(begin, end, polynomials) for the segments from one time to the other in which
  /// every history is one polynomial, from s = 0 at `begin` to 1 at `end`.
  template <class Visit>
  void for_each_segment(double from, double to, const Visit& visit) {
    while (from != to) {
      const double end = segment_end(from, to);
      for (std::size_t j = 0; j < size(); ++j) parts_[j] = pieces_[j].between(from, end);
      visit(from, end, parts_);
      from = end;
    }
  }

  /// The time, at most `limit`, up to which all histories stay zero.
  double quiet_until(double from, double limit);

  DriveSurvey survey(const TimeSpan& span);

  /// As Piecewise::error().
  double error() const;

 private:
  double segment_end(double from, double limit);

  std::vector<PiecewisePtr> histories_;
  std::vector<Piece> pieces_;  // The latest of each.
  std::vector<Polynomial> parts_;
};

}  // namespace sympex::detail::forcing
