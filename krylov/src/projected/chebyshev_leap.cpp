#include "projected/chebyshev_leap.hpp"

#include <cmath>

#include "kernels/vectorized.hpp"

// With T scaled to x in [0, 1] and θ radians of the fastest mode,
//   cos(θ√x) = J₀(θ) + 2 Σₖ J₂ₖ(θ) Tₖ(1 - 2x),
// and the other functions are its integrals and its derivative in θ. The recurrence is carried in
// the differences Tₖ - Tₖ₋₁, which are small where x is: slow modes keep their relative accuracy.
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
  for (Index n = values.size() - 3; n >= 0; --n) {
    integrals[n] = 2 * values[n + 1] + integrals[n + 2];
  }
  return integrals;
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
  double factor;
  double to_position;
  double to_velocity;
  double difference_to_velocity;

  template <Index FixedWidth>
  [[gnu::always_inline]] inline void take(const double* current, double* difference, double* next,
                                          double* position, double* velocity, Index rows) const {
    const Index reach = FixedWidth != 0 ? FixedWidth : width;
#pragma omp simd
    for (Index i = 0; i < rows; ++i) {
      double product = band[i] * current[i];
      for (Index d = 1; d <= reach; ++d) {
        const double* diagonal = band + d * band_stride;
        product += diagonal[i] * current[i + d] + diagonal[i - d] * current[i - d];
      }
      const double change = difference[i] - factor * product;
      const double value = current[i] + change;
      difference[i] = change;
      next[i] = value;
      position[i] += to_position * value;
      velocity[i] += to_velocity * value + difference_to_velocity * change;
    }
  }
};

SYMPEX_VECTORIZED void take_step(Step step, const double* current, double* difference, double* next,
                                 double* position, double* velocity, Index rows) {
  if (step.width == 1) return step.take<1>(current, difference, next, position, velocity, rows);
  if (step.width == 2) return step.take<2>(current, difference, next, position, velocity, rows);
  if (step.width == 3) return step.take<3>(current, difference, next, position, velocity, rows);
  step.take<0>(current, difference, next, position, velocity, rows);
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
  const double rate = std::abs(t_) * std::sqrt(top_);
  ArrayXd function = bessel_values(rate * s);
  const ArrayXd none = ArrayXd::Zero(function.size());
  std::size_t count = terms.size();
  while (count > 0 && terms[count - 1].size() == 0) --count;
  Coordinates sum = Coordinates::Zero(size_, 2);
  for (std::size_t k = 0; k < count; ++k) {
    ArrayXd integral = integrated(function) / rate;
    if (terms[k].size() != 0) {
      add_series(terms[k].col(0), function, none, rate / t_ * function, sum);
      add_series(terms[k].col(1), t_ * integral, function, none, sum);
    }
    function.swap(integral);
  }
  return sum;
}

void ChebyshevLeap::add_series(const Eigen::VectorXd& start, const ArrayXd& position,
                               const ArrayXd& velocity, const ArrayXd& slope,
                               Coordinates& sum) const {
  Index rows = size_;
  while (rows > 0 && start[rows - 1] == 0) --rows;
  if (rows == 0) return;
  sum.col(0) += position[0] * start;
  sum.col(1) += velocity[0] * start;

  Eigen::VectorXd current = Eigen::VectorXd::Zero(size_ + 2 * width_);
  Eigen::VectorXd difference = current;
  Eigen::VectorXd next = current;
  current.segment(width_, size_) = start;
  const double negligible = std::pow(epsilon, 4) * start.cwiseAbs().maxCoeff();
  for (Index order = 2; order < position.size(); order += 2) {
    rows = std::min(size_, rows + width_);
    take_step({&band_(width_, 0), band_.rows(), width_, (order == 2 ? 2 : 4) / top_,
               2 * position[order], 2 * velocity[order], slope[order - 1]},
              &current[width_], &difference[width_], &next[width_], &sum(0, 0), &sum(0, 1), rows);
    current.swap(next);
    // A front that fades would go on into subnormal numbers, which are slow.
    for (Index i = width_ + rows - 1;
         rows > 1 && std::abs(current[i]) + std::abs(next[i]) < negligible; --i, --rows) {
      current[i] = difference[i] = next[i] = 0;
    }
  }
}

}  // namespace sympex::detail
