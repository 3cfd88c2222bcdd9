#include <algorithm>
#include <cmath>

#include "sympex/integrators/run.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex {
namespace {

double resolution(const TimeGrid& grid) {
  return std::numeric_limits<double>::epsilon() *
         std::max(std::abs(grid.start), std::abs(grid.end));
}

}  // namespace

void TimeGrid::validate() const {
  using detail::message;
  if (!std::isfinite(end - start) || !std::isfinite(step)) {
    throw InputError(
        message("start, end and step must be finite, but are ", start, ", ", end, " and ", step));
  }
  if (step == 0) throw InputError("the step must not be zero");
  if (std::abs(step) < 64 * resolution(*this)) {
    throw InputError(
        message("a step of ", step, " is lost in the rounding of times from ", start, " to ", end));
  }
}

std::size_t TimeGrid::step_count() const {
  if (end == start) return 0;
  const double steps = std::abs((end - start) / step);
  const double rounding = 1e-9 + 8 * resolution(*this) / std::abs(step);
  return static_cast<std::size_t>(std::max(1.0, std::ceil(steps - rounding)));
}

double TimeGrid::time(std::size_t steps) const {
  if (steps >= step_count()) return end;
  return start + static_cast<double>(steps) * std::copysign(step, end - start);
}

}  // namespace sympex
