#pragma once

#include <cmath>
#include <memory>
#include <optional>

#include "loads/forcing.hpp"
#include "schemes/stretch.hpp"

namespace sympex::detail {

/// Hands out a system's flow with loads, which is dear to set up, to all who take similar steps.
class ForcedFlows {
 public:
  explicit ForcedFlows(KrylovOptions options) : options_(std::move(options)) {}

  /// For a run between these times. Without that, a run begins with the first steps asked for.
  ForcedFlows(KrylovOptions options, double start, double end)
      : options_(std::move(options)), span_({start, end}) {}

  /// `duration` is that of the run, or 0 for a step on its own.
  std::shared_ptr<ForcedFlow> of(const System& system, const Stretch& steps, double duration) {
    constexpr double similar = 4;
    const double ratio = std::abs(steps.step / step_);
    if (latest_ && latest_->serves(system) && ratio < similar && ratio > 1 / similar)
      return latest_;
    const double length = std::copysign(std::max(duration, std::abs(steps.step)), steps.step);
    const auto [start, end] = span_.value_or(std::pair(steps.from, steps.from + length));
    step_ = steps.step;
    return latest_ = std::make_shared<ForcedFlow>(system, options_, start, end, step_);
  }

 private:
  KrylovOptions options_;
  std::optional<std::pair<double, double>> span_;
  std::shared_ptr<ForcedFlow> latest_;
  double step_ = 1;
};

}  // namespace sympex::detail
