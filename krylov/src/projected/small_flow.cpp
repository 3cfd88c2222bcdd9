#include "projected/small_flow.hpp"

namespace sympex::detail {
namespace {

/// By a dense exponential, with the terms appended to the matrix. Evenly spaced s share one.
class DenseFlow : public SmallFlow {
 public:
  DenseFlow(const Projection& projection, Index size, double t)
      : rows_(size), length_(size * projection.width()) {
    Index highest = 0;
    for (std::size_t k = 1; k < term_count; ++k) {
      if (projection.start[k].size() != 0) highest = static_cast<Index>(k);
    }
    generator_.setZero(length_ + highest, length_ + highest);
    generator_.topLeftCorner(length_, length_) = t * projection.first_order(size);
    initial_.setZero(length_ + highest);
    for (Index k = 0; k <= highest; ++k) {
      // Extra variable k is scale·sᵏ⁻¹/(k-1)!. The scale keeps the matrix's norm that of tHₘ.
      if (k > 1) generator_(length_ + k - 1, length_ + k - 2) = 1;
      const Coordinates& term = projection.start[static_cast<std::size_t>(k)];
      if (term.size() == 0) continue;
      const Eigen::VectorXd flat = resized(term, size).reshaped();
      if (k == 0) initial_.head(length_) = flat;
      if (k > 0) generator_.col(length_ + k - 1).head(length_) = flat;
    }
    if (highest > 0) {
      auto terms = generator_.topRightCorner(length_, highest);
      const double scale = std::max(terms.norm(), std::numeric_limits<double>::min());
      terms /= scale;
      initial_[length_] = scale;
    }
  }

  Coordinates at(double s) override {
    if (s <= position_ || position_ == 0) {
      position_ = 0;
      current_ = initial_;
    }
    if (std::abs(position_ + stride_ - s) > 4 * epsilon * s) {
      stride_ = s - position_;
      step_ = exponential(stride_ * generator_);
    }
    current_ = step_ * current_;
    position_ += stride_;
    return current_.head(length_).reshaped(rows_, length_ / rows_);
  }

 private:
  Index rows_;
  Index length_;
  Eigen::MatrixXd generator_;
  Eigen::VectorXd initial_, current_;
  double position_ = 0;
  double stride_ = 0;
  Eigen::MatrixXd step_;  // advances by stride_
};

}  // namespace

std::unique_ptr<SmallFlow> make_small_flow(const Projection& projection, Index size, double t,
                                           double span) {
  const double radians = std::abs(t) * span * projection.frequency_bound(size);
  if (radians <= 3) return std::make_unique<SeriesFlow>(projection, size, t);
  if (projection.in_pairs && projection.is_symmetric) {
    return std::make_unique<DiagonalizedFlow>(projection, size, t, span);
  }
  return std::make_unique<DenseFlow>(projection, size, t);
}

}  // namespace sympex::detail
