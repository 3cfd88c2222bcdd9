#pragma once

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

namespace sympex::kernels {

/// While one lives, this thread takes numbers below 10⁻³⁰⁸ for zero. The tails of a pulse are full
/// of them, and on some processors each costs as much as a hundred others.
class FlushToZero {
 public:
  /// States of a size between this and its reciprocal lose nothing by it.
  static constexpr double smallest_state = 1e-150;

#ifdef __x86_64__
  FlushToZero() : before_(_mm_getcsr()) {
    _mm_setcsr(before_ | results | operands);
  }
  ~FlushToZero() {
    _mm_setcsr(before_);
  }
#else
  FlushToZero() {}  // NOLINT(modernize-use-equals-default): so that it does not count as unused
#endif
  FlushToZero(const FlushToZero&) = delete;
  FlushToZero& operator=(const FlushToZero&) = delete;

 private:
  static constexpr unsigned results = 0x8000, operands = 0x40;
  [[maybe_unused]] unsigned before_ = 0;
};

}  // namespace sympex::kernels
