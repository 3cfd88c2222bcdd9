#pragma once

#include <string>

#include "step_control/sensitivity.hpp"

namespace sympex::detail {

/// What keeps a run from its accuracy, as far as is known. Times are counted from the run's origin.
class Obstacle {
 public:
  enum class Kind { none, chaos, rounding, effort };

  Kind kind() const { return static_cast<Kind>(static_cast<int>(kind_)); }
  explicit operator bool() const { return kind() != Kind::none; }

  /// Whether rounding is known to stay harmless for so long.
  bool is_ruled_out(double elapsed) const { return elapsed <= regular_until_; }

  /// Takes in what became of a rounding error, which was followed for `elapsed` out of `span`.
  void note(const Sensitivity& found, double elapsed, double span);
  void note_effort() { kind_ = static_cast<double>(Kind::effort); }

  /// When rounding alone would come near the accuracy.
  double horizon() const { return horizon_; }

  /// The cause in words, given the horizon and the steps in words.
  std::string explain(const std::string& horizon, const std::string& steps) const;

 private:
  double kind_ = 0;  // A course's memory holds only doubles.
  double horizon_ = 0;
  double regular_until_ = 0;
};

/// Ever shorter steps that all fail at one time, with ever larger states, meet a singularity.
class Failures {
 public:
  /// Notes a run that failed at this share of its time, after states of this size.
  void note(double progress, double size);
  bool show_a_singularity() const;

 private:
  int count_ = 0;
  double progress_ = 0;
  double first_size_ = 0, last_size_ = 0;
};

}  // namespace sympex::detail
