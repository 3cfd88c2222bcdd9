#pragma once

#include <limits>

namespace sympex::detail {

constexpr double epsilon = std::numeric_limits<double>::epsilon();

}  // namespace sympex::detail
