#pragma once

#include <algorithm>

#include "kernels/pack.hpp"

namespace sympex::testing {

/// While it lives, the kernels are those of a processor whose registers hold at most `width`
/// values.
class NarrowPacks {
 public:
  explicit NarrowPacks(std::size_t width) { kernels::pack_width() = std::min(width, usual_); }
  NarrowPacks(const NarrowPacks&) = delete;
  NarrowPacks& operator=(const NarrowPacks&) = delete;
  ~NarrowPacks() { kernels::pack_width() = usual_; }

 private:
  std::size_t usual_ = kernels::pack_width();
};

}  // namespace sympex::testing
