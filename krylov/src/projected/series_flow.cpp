#include <cmath>

#include "kernels/parallel.hpp"
#include "projected/small_flow.hpp"

namespace sympex::detail {
namespace {

// Longer strides need fewer terms in all, but their terms grow like exp(radians) before they
// cancel.
constexpr double radians_per_stride = 3;

SYMPEX_VECTORIZED void add_product(const double* a, const double* b, double* y, Index length) {
#pragma omp simd
  for (Index i = 0; i < length; ++i) y[i] += a[i] * b[i];
}

}  // namespace

SeriesFlow::SeriesFlow(const Projection& projection, Index size, double t)
    : in_pairs_(projection.in_pairs),
      t_(t),
      stride_(radians_per_stride / std::abs(t * projection.frequency_bound(size))) {
  const auto matrix = projection.matrix.topLeftCorner(size, size);
  for (Index offset = 1 - size; offset < size; ++offset) {
    if ((matrix.diagonal(offset).array() == 0).all()) continue;
    diagonals_.push_back(
        {std::max<Index>(-offset, 0), std::max<Index>(offset, 0), matrix.diagonal(offset)});
  }
  for (std::size_t k = 0; k < term_count; ++k) {
    if (projection.start[k].size() != 0) start_[k] = resized(projection.start[k], size);
  }
  if (start_[0].size() == 0) start_[0].setZero(size, projection.width());
  current_ = next_term_ = start_[0];
}

void SeriesFlow::multiply(const double* x, double* y) const {
  std::fill_n(y, current_.rows(), 0.0);
  for (const Diagonal& diagonal : diagonals_) {
    add_product(diagonal.values.data(), x + diagonal.column, y + diagonal.row,
                diagonal.values.size());
  }
}

Coordinates SeriesFlow::at(double s) {
  if (s < position_) {
    position_ = 0;
    current_ = start_[0];
  }
  while (position_ < s) {
    const double next = std::min(s, position_ + stride_);
    advance(next - position_);
    position_ = next;
  }
  return current_;
}

void SeriesFlow::advance(double length) {
  // Positions and velocities have unlike units, so each of them lags the other by one term.
  std::size_t lag = 1;
  for (std::size_t k = 1; k < term_count; ++k) lag = start_[k].size() != 0 ? k + 1 : lag;
  const double radians = radians_per_stride * length / stride_;
  double remainder = 1;  // bounds the terms still to come
  double power = 1;      // lengthʲ/j!
  term_ = current_;
  for (std::size_t j = 1; remainder > epsilon / 100; ++j) {
    const double factor = length / static_cast<double>(j);
    if (in_pairs_) {
      next_term_.col(0) = (factor * t_) * term_.col(1);
      multiply(term_.data(), next_term_.col(1).data());
      next_term_.col(1) *= -factor * t_;
    } else {
      multiply(term_.data(), next_term_.data());
      next_term_ *= factor * t_;
    }
    power *= factor;
    double weight = power;
    for (std::size_t k = j; k < term_count; ++k) {
      if (start_[k].size() != 0) next_term_ += weight * start_[k];
      weight *= position_ / static_cast<double>(k - j + 1);
    }
    term_.swap(next_term_);
    current_ += term_;
    if (j > lag) remainder *= radians / static_cast<double>(j - lag);
  }
}

}  // namespace sympex::detail
