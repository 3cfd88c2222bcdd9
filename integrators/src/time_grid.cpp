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
  double last = start;
  for (const double look : looks) {
    if (!((look - last) * std::copysign(1.0, end - start) > 0)) {
      throw InputError(message("the looks must lead from ", start, " to ", end, " in order, but ",
                               look, " follows ", last));
    }
    last = look;
  }
  if (!looks.empty() && last != end) {
    throw InputError(message("the last look must be at the end, ", end, ", but is at ", last));
  }
  if (step == 0) throw InputError("the step must not be zero");
  if (std::abs(step) < 64 * resolution(*this)) {
    throw InputError(
        message("a step of ", step, " is lost in the rounding of times from ", start, " to ", end));
  }
}

std::size_t TimeGrid::step_count() const {
  if (end == start) return 0;
  if (!looks.empty()) return looks.size();
  const double steps = std::abs((end - start) / step);
  const double rounding = 1e-9 + 8 * resolution(*this) / std::abs(step);
  return static_cast<std::size_t>(std::max(1.0, std::ceil(steps - rounding)));
}

double TimeGrid::time(std::size_t steps) const {
  if (steps >= step_count()) return end;
  if (!looks.empty()) return steps == 0 ? start : looks[steps - 1];
  return start + static_cast<double>(steps) * std::copysign(step, end - start);
}

double TimeGrid::length(double from, double to) const {
  const double even = std::copysign(step, to - from);
  return std::abs(to - from - even) <= 4 * resolution(*this) ? even : to - from;
}

}  // namespace sympex
