#include "loads/coasting.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace sympex::detail::forcing {
namespace {

/// Each trajectory has a tolerance of its own, so there must be few: each lasts this part of the
/// run.
constexpr double shortest_share = 0.25;

}  // namespace

std::optional<KrylovReport> Coasting::advance(View x, double from, double to, std::size_t look,
                                              Drive& drive, double limit) {
  if (std::abs(to - start_) > std::abs(length_) || !propagator_) {
    propagator_.reset();
    const double length = drive.quiet_until(from, limit) - from;
    if (std::abs(length) < std::max(shortest_share * setting_.span.length(), std::abs(to - from))) {
      return {};
    }
    start_ = from;
    length_ = length;
    error_ = 0;
    KrylovOptions options = setting_.options;
    options.tolerance =
        std::min(options.tolerance, std::max(shortest_share * options.tolerance, Sampling::finest));
    propagator_.emplace(setting_.hamiltonian, options);
    propagator_->start(x, {}, length, [this, look](std::size_t k) {
      const double t = times_(look + k) - start_;
      return std::abs(t) < std::abs(length_) ? t : length_;
    });
  }
  KrylovReport report = propagator_->state_at(to - start_, x);
  report.error_estimate -= std::exchange(error_, report.error_estimate);
  return report;
}

}  // namespace sympex::detail::forcing
