#include "step_control/obstacle.hpp"

#include <cmath>

#include "sympex/krylov/detail/message.hpp"

namespace sympex::detail {

void Obstacle::note(const Sensitivity& found, double elapsed, double span) {
  if (!found.passes) {
    regular_until_ = elapsed > 0.99 * span ? span : 0;  // Steps that failed prove nothing.
    return;
  }
  kind_ = static_cast<double>(found.is_exponential ? Kind::chaos : Kind::rounding);
  horizon_ = elapsed;
}

std::string Obstacle::explain(const std::string& horizon, const std::string& steps) const {
  if (kind() == Kind::effort) {
    return message("even ", steps,
                   " is too long, as the force is not smooth or the scheme's order is too low");
  }
  return message(kind() == Kind::chaos
                     ? "errors grow exponentially, as in chaos, so that rounding alone"
                     : "whatever the step, rounding",
                 " would come near it by t = ", horizon);
}

void Failures::note(double progress, double size) {
  constexpr double same_time = 0.02;  // of the run
  if (count_ == 0 || std::abs(progress - progress_) > same_time) {
    count_ = 0;
    progress_ = progress;
    first_size_ = size;
  }
  ++count_;
  last_size_ = size;
}

bool Failures::show_a_singularity() const {
  constexpr int most_failures = 6;
  constexpr double unbounded = 30;
  return count_ >= most_failures && last_size_ >= unbounded * first_size_;
}

}  // namespace sympex::detail
