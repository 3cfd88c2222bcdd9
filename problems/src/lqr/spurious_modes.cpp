#include "lqr/spurious_modes.hpp"

#include <algorithm>

namespace sympex::lqr {

Matrix SpuriousModes::mirrored(Matrix a) {
  constexpr double in_place = 0.01;  // Of an eigenvalue's modulus.
  Eigensystem modes(a);
  const auto count = static_cast<Index>(modes.values.size());
  for (Index k = 0, width = 1; k < count; k += width) {
    const std::complex<double> value = modes.values[k];
    width = value.imag() == 0 ? 1 : 2;
    const auto is_near = [&](auto other) {
      return std::abs(other - value) <= in_place * std::abs(value);
    };
    if (value.real() <= least_rate_ || std::any_of(last_.begin(), last_.end(), is_near)) continue;
    const Matrix right = modes.right.middleCols(k, width);
    const Matrix left = modes.left.middleCols(k, width).transpose();
    const Matrix projector = times(right, Lu(times(left, right)).solve(left));
    if (projector.allFinite()) a -= 2 * value.real() * projector;
  }
  last_ = std::move(modes.values);
  return a;
}

}  // namespace sympex::lqr
