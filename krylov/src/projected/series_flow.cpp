#include <cmath>

#include "kernels/vectorized.hpp"
#include "projected/small_flow.hpp"

namespace sympex::detail {
namespace {

// Longer strides need fewer terms in all, but their terms grow like exp(radians) before they
// cancel.
constexpr double radians_per_stride = 3;

constexpr Index columns_worth_leaps = 96;

SYMPEX_VECTORIZED void add_product(const double* a, const double* b, double* y, Index length) {
#pragma omp simd
  for (Index i = 0; i < length; ++i) y[i] += a[i] * b[i];
}

}  // namespace

SeriesFlow::SeriesFlow(const Projection& projection, Index size, double t)
    : diagonals_(projection.matrix.diagonals(size)),
      in_pairs_(projection.in_pairs),
      t_(t),
      stride_(radians_per_stride / std::abs(t * projection.frequency_bound(size))) {
  if (projection.matrix.is_band() && size >= columns_worth_leaps && stride_ < 1) {
    leap_.emplace(projection.matrix, size, t);
  }
  for (std::size_t k = 0; k < term_count; ++k) {
    if (projection.start[k].size() != 0) start_[k] = resized(projection.start[k], size);
  }
  if (start_[0].size() == 0) start_[0].setZero(size, projection.width());
  current_ = next_term_ = start_[0];
}

void SeriesFlow::multiply(const double* x, double* y) const {
  std::fill_n(y, current_.rows(), 0.0);
  for (const auto& diagonal : diagonals_) {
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
    const bool leaps = leap_ && std::min(s - position_, leap_->longest()) > stride_ / 2;
    const double next = std::min(s, position_ + (leaps ? leap_->longest() : stride_));
    leaps ? leap(next - position_) : advance(next - position_);
    position_ = next;
  }
  return current_;
}

double SeriesFlow::clear_span() const {
  return leap_ ? leap_->clear_span(std::max<Index>(rows_in_use(current_), 2 * term_count)) : 0;
}

void SeriesFlow::leap(double length) {
  std::array<Coordinates, term_count> terms{current_};
  for (std::size_t j = 1; j < term_count; ++j) {
    double weight = 1;
    for (std::size_t k = j; k < term_count; ++k) {
      if (start_[k].size() != 0) {
        if (terms[j].size() == 0) terms[j].setZero(current_.rows(), 2);
        terms[j] += weight * start_[k];
      }
      weight *= position_ / static_cast<double>(k - j + 1);
    }
  }
  current_ = (*leap_)(terms, length);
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
