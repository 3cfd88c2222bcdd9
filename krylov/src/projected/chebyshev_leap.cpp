#include "projected/chebyshev_leap.hpp"

#include <cmath>
#include <utility>

#include "kernels/vectorized.hpp"

namespace sympex::detail {
namespace {

using Eigen::ArrayXd;

/// Beyond the order θ plus this, Jₙ(θ) is below 10⁻¹⁸.
double bessel_tail(double angle) {
  return 12.5 * std::cbrt(angle) + 8;
}

/// Jₙ(θ) for all n that matter, by the recurrence from above, which is stable.
ArrayXd bessel_values(double angle) {
  const auto last = static_cast<Index>(angle + bessel_tail(angle));
  ArrayXd values = ArrayXd::Zero(last + 2);
  values[last] = 1;
  for (Index n = last; n > 0; --n) {
    values[n - 1] = 2 * static_cast<double>(n) * values[n] / angle - values[n + 1];
  }
  return values / (2 * values(Eigen::seq(0, last, 2)).sum() - values[0]);
}

/// From Jₙ' = (Jₙ₋₁ - Jₙ₊₁)/2, which holds for the integrals of the Jₙ too.
ArrayXd integrated(const ArrayXd& values) {
  ArrayXd integrals = ArrayXd::Zero(values.size());
  for (Index n = values.size() - 3; n >= 0; --n)
    integrals[n] = 2 * values[n + 1] + integrals[n + 2];
  return integrals;
}

ArrayXd differentiated(const ArrayXd& values) {
  const Index inner = values.size() - 2;
  ArrayXd slopes = ArrayXd::Zero(values.size());
  slopes[0] = -values[1];
  slopes.segment(1, inner) = (values.head(inner) - values.tail(inner)) / 2;
  return slopes;
}

/// cos(θ√x) = J₀(θ) + 2 Σₖ J₂ₖ(θ) Tₖ(1 - 2x).
ArrayXd series_from(const ArrayXd& by_order) {
  ArrayXd series = 2 * by_order(Eigen::seq(0, by_order.size() - 2, 2));
  series[0] /= 2;
  return series;
}

/// The same series, less its value at x = 0.
ArrayXd without_constant(ArrayXd series) {
  series[0] = -series.tail(series.size() - 1).sum();
  return series;
}

double top_of_spectrum(const ProjectedMatrix& matrix, Index size) {
  double above = matrix.norm(size);
  double below = 0;
  for (int halving = 0; halving < 12; ++halving) {
    const double middle = (below + above) / 2;
    (matrix.is_definite(size, -1, middle) ? above : below) = middle;
  }
  return above;
}

/// One step of the recurrence, and its share of the two sums.
struct Step {
  const double* band;
  Index band_stride;
  Index width;
  double factor;  // 2, but 1 in the first step
  double scale;   // takes the spectrum to [0, 2]
  double to_position;
  double to_velocity;
};

template <Index FixedWidth>
[[gnu::always_inline]] inline void take_step_of(Step step, const double* current, double* other,
                                                double* position, double* velocity, Index rows) {
  const Index width = FixedWidth != 0 ? FixedWidth : step.width;
#pragma omp simd
  for (Index i = 0; i < rows; ++i) {
    double product = step.band[i] * current[i];
    for (Index d = 1; d <= width; ++d) {
      const double* diagonal = step.band + d * step.band_stride;
      product += diagonal[i] * current[i + d] + diagonal[i - d] * current[i - d];
    }
    other[i] = step.factor * (current[i] - step.scale * product) - other[i];
    position[i] += step.to_position * other[i];
    velocity[i] += step.to_velocity * other[i];
  }
}

/// Overwrites `other`, the vector before `current`, with the one after it.
SYMPEX_VECTORIZED void take_step(const Step& step, const double* current, double* other,
                                 double* position, double* velocity, Index rows) {
  if (step.width == 1) return take_step_of<1>(step, current, other, position, velocity, rows);
  if (step.width == 2) return take_step_of<2>(step, current, other, position, velocity, rows);
  if (step.width == 3) return take_step_of<3>(step, current, other, position, velocity, rows);
  take_step_of<0>(step, current, other, position, velocity, rows);
}

}  // namespace

ChebyshevLeap::ChebyshevLeap(const ProjectedMatrix& matrix, Index size, double t)
    : size_(size),
      width_(matrix.band().cols() - 1),
      band_(Eigen::MatrixXd::Zero(width_ + size, width_ + 1)),
      t_(t),
      top_(top_of_spectrum(matrix, size)) {
  band_.bottomRows(size) = matrix.band().topRows(size);
  while (longest_ > epsilon && !matrix.is_definite(size, 1, std::pow(t * longest_, -2))) {
    longest_ /= 2;
  }
}

double ChebyshevLeap::clear_span(Index used) const {
  const Index products = (size_ - used) / width_ - 1;
  const double order = 2 * static_cast<double>(std::max<Index>(products, 0));
  return std::min(longest_, (order - bessel_tail(order)) / std::abs(t_ * std::sqrt(top_)));
}

Coordinates ChebyshevLeap::operator()(const std::array<Coordinates, term_count>& terms,
                                      double s) const {
  // The series of cos(s·t·√T), and of its derivative and its integrals in s.
  const double rate = std::abs(t_) * std::sqrt(top_);
  ArrayXd here = bessel_values(rate * s);
  ArrayXd derivative = differentiated(here) * rate;
  Coordinates sum = Coordinates::Zero(size_, 2);
  for (const Coordinates& term : terms) {
    const ArrayXd integral = integrated(here) / rate;
    if (term.size() != 0) {
      const ArrayXd series = series_from(here);
      add_series(term.col(0), series, without_constant(series_from(derivative)) / t_, sum);
      add_series(term.col(1), t_ * series_from(integral), series, sum);
    }
    derivative = std::exchange(here, integral);
  }
  return sum;
}

void ChebyshevLeap::add_series(const Eigen::VectorXd& start, const ArrayXd& to_position,
                               const ArrayXd& to_velocity, Coordinates& sum) const {
  Index rows = size_;
  while (rows > 0 && start[rows - 1] == 0) --rows;
  if (rows == 0) return;
  sum.col(0) += to_position[0] * start;
  sum.col(1) += to_velocity[0] * start;

  Eigen::VectorXd current = Eigen::VectorXd::Zero(size_ + 2 * width_);
  Eigen::VectorXd other = current;
  current.segment(width_, size_) = start;
  const double negligible = std::pow(epsilon, 4) * start.cwiseAbs().maxCoeff();
  for (Index k = 1; k < to_position.size(); ++k) {
    rows = std::min(size_, rows + width_);
    take_step({&band_(width_, 0), band_.rows(), width_, k == 1 ? 1.0 : 2.0, 2 / top_,
               to_position[k], to_velocity[k]},
              &current[width_], &other[width_], &sum(0, 0), &sum(0, 1), rows);
    current.swap(other);
    // A front that fades would go on into subnormal numbers, which are slow.
    for (Index i = width_ + rows - 1;
         rows > 1 && std::abs(current[i]) + std::abs(other[i]) < negligible; --i, --rows) {
      current[i] = other[i] = 0;
    }
  }
}

}  // namespace sympex::detail
