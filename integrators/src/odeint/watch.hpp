#pragma once

#include <cstring>

#include "odeint/halves.hpp"

namespace sympex::detail {

/// Says when a system needs a closer look, from values that the steps compute anyway.
///
/// A step begins with the remainder that the last one ended with, unless the state or the system
/// was edited in between. A step that is unstable ends with a remainder that has grown. Slow
/// changes are left to a look at the end of every few steps.
class Watch {
 public:
  /// After a look at the start of a step, which holds for steps up to this length.
  void begin(ConstParts remainder, const PerHalf& noise, double longest_step) {
    record(remainder);
    for (const std::size_t half : both_halves) peak_[half] = std::max(peak_[half], sizes_[half]);
    noise_ = noise;
    longest_step_ = longest_step;
  }

  /// Makes the next step begin with a look.
  void forget() { longest_step_ = 0; }

  /// For a new splitting, whose remainder is not known to change slowly.
  void restart() {
    interval_ = steps_left_ = 1;
    peak_ = {};
  }

  bool allows(double h) const { return std::abs(h) <= longest_step_; }

  /// Whether a step starts with the remainder that was last recorded.
  bool recognises(ConstParts remainder) const {
    for (const std::size_t half : both_halves) {
      const ConstView now = remainder[half];
      const Vector& last = last_[half];
      if (now.size() != last.size()) return false;
      if (now.empty() || std::memcmp(now.data(), last.data(), now.size() * sizeof(double)) == 0) {
        continue;
      }
      const double allowed = rounding_of_times * peak_[half] + noise_[half];
      const auto is_near = [&](double a, double b) { return std::abs(a - b) <= allowed; };
      if (!std::equal(now.begin(), now.end(), last.begin(), is_near)) return false;
    }
    return true;
  }

  /// Records the remainder at the end of a step, and says whether that step needs a look.
  bool is_due(ConstParts remainder) {
    record(remainder);
    const auto has_grown = [&](std::size_t half) {
      return sizes_[half] > alarming_growth * peak_[half] + noise_[half];
    };
    return --steps_left_ <= 0 || has_grown(q_half) || has_grown(p_half);
  }

  /// After a look that found nothing wrong.
  void pass(bool is_calm) {
    steps_left_ = interval_ = is_calm ? std::min(4 * interval_, longest_interval) : 1;
    for (const std::size_t half : both_halves) {
      peak_[half] = std::max(sizes_[half], peak_[half] / alarming_growth);
    }
  }

 private:
  static constexpr int longest_interval = 32;  // Looks then take a few percent of the time.
  static constexpr double alarming_growth = 2;
  static constexpr double rounding_of_times = 1e-12;  // What t + h leaves of a force's last digits.

  void record(ConstParts remainder) {
    for (const std::size_t half : both_halves) {
      last_[half].assign(remainder[half].begin(), remainder[half].end());
    }
    sizes_ = largest(remainder);
  }

  std::array<Vector, 2> last_;
  PerHalf sizes_{}, peak_{}, noise_{};
  double longest_step_ = 0;
  int interval_ = 1;
  int steps_left_ = 1;
};

}  // namespace sympex::detail
