#include "flows/modal_shears.hpp"

#include <cmath>

namespace sympex::detail {
namespace {

using Given = Eigen::Map<const Eigen::MatrixXd>;

constexpr double least_cosine = -0.8;  // at which tan(θ/2) = 3

/// V diag(weights) Vᵀ, symmetric to the last bit.
kernels::DenseMatrix sum_of_squares(const Given& vectors, const Eigen::VectorXd& weights) {
  const Eigen::MatrixXd weighted = vectors * weights.asDiagonal();
  const Eigen::MatrixXd product = weighted * vectors.transpose();
  const Eigen::MatrixXd symmetric = product.selfadjointView<Eigen::Lower>();
  return {static_cast<std::size_t>(weights.size()), symmetric};
}

/// What each mode, by its column of `duals`, feels of the rounding errors in that matrix.
Eigen::ArrayXd noise_of(const Given& vectors, const Eigen::VectorXd& weights, const Given& duals) {
  const Eigen::MatrixXd squares = vectors.cwiseAbs2(), dual_squares = duals.cwiseAbs2();
  const Eigen::VectorXd diagonal = squares * weights.cwiseAbs();
  return epsilon * (dual_squares.transpose() * diagonal);
}

}  // namespace

ModalShears::ModalShears(const AllModes& modes, const ModalMap::Turn& turn, double t)
    : room_(2, kernels::PaddedVector(turn.size())), frequencies_(turn.size()) {
  const auto n = static_cast<Index>(turn.size());
  for (const Stumpff& c : turn) count_ = c[0] < least_cosine ? 2 : count_;
  Eigen::VectorXd drifts(n), kicks(n);
  for (Index i = 0; i < n; ++i) {
    const double stiffness = modes.stiffness[i];
    const double frequency = frequencies_[i] = std::sqrt(std::abs(stiffness));
    double time = t;
    if (stiffness * t * t > 1) {  // whole turns are left out
      time = std::atan2(turn[i][1] * frequency * t, turn[i][0]) / frequency;
    }
    time /= count_;
    const Stumpff c = stumpff(stiffness * time * time);
    drifts[i] = time * c[2] / c[1];
    kicks[i] = stiffness * time * c[1];
  }
  const Given shapes(modes.shapes.data(), n, n), momenta(modes.momenta.data(), n, n);
  drift_ = sum_of_squares(shapes, drifts);
  kick_ = sum_of_squares(momenta, kicks);
  drift_noise_ = noise_of(shapes, drifts, momenta);
  kick_noise_ = noise_of(momenta, kicks, shapes);
}

double ModalShears::error(double whole_time) const {
  const Eigen::ArrayXd frequencies = frequencies_ + 1 / whole_time;
  // A mode feels the average over the entries.
  const double averaged = std::sqrt(static_cast<double>(frequencies.size()));
  return count_ *
         (4 * drift_noise_ * frequencies + kick_noise_ / frequencies / averaged).maxCoeff();
}

}  // namespace sympex::detail
