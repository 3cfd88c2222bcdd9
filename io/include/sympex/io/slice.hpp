#pragma once

#include <cstddef>
#include <limits>

namespace sympex {

/// The indices first, first + stride, …: `count` of them, or as many as there are. All by default.
struct Slice {
  std::size_t first = 0;
  std::size_t count = std::numeric_limits<std::size_t>::max();
  std::size_t stride = 1;
};

}  // namespace sympex
