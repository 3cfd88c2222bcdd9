#include <cmath>

#include "projected/small_flow.hpp"
#include "projected/stumpff.hpp"

namespace sympex::detail {

DiagonalizedFlow::DiagonalizedFlow(const Projection& projection, Index size, double t, double span)
    : modes_(symmetric_modes(projection.matrix.dense(size), 1 / (t * t * span * span))),
      diagonal_(projection.matrix.dense(size).diagonal().cwiseAbs()),
      t_(t) {
  for (std::size_t k = 0; k < term_count; ++k) {
    if (projection.start[k].size() == 0) continue;
    start_[k] = modes_.vectors.transpose().lazyProduct(resized(projection.start[k], size));
  }
}

Coordinates DiagonalizedFlow::at(double s) {
  const double time = t_ * s;
  Coordinates modal = Coordinates::Zero(modes_.values.size(), 2);
  for (Index i = 0; i < modal.rows(); ++i) {
    const double stiffness = modes_.values[i];
    const Stumpff value = stumpff(stiffness * time * time);
    double power = 1;
    for (std::size_t k = 0; k < term_count; ++k, power *= s) {
      if (start_[k].size() == 0) continue;
      const double position = power * start_[k](i, 0);
      const double velocity = power * start_[k](i, 1);
      modal(i, 0) += value[k] * position + time * value[k + 1] * velocity;
      modal(i, 1) += value[k] * velocity - stiffness * time * value[k + 1] * position;
    }
  }
  return modes_.vectors.lazyProduct(modal);
}

Eigen::ArrayXd DiagonalizedFlow::energies(const Coordinates& c) const {
  const Coordinates modal = modes_.vectors.transpose().lazyProduct(c);
  return modes_.values.array().abs() * modal.col(0).array().square() +
         modal.col(1).array().square();
}

Coordinates DiagonalizedFlow::without_faint_modes(const Coordinates& difference,
                                                  const Coordinates& c, double amplitude) const {
  const Eigen::ArrayXd energy = energies(c);
  double room = amplitude * amplitude;
  Index kept = energy.size();
  while (kept > 0 && modes_.values[kept - 1] > 0 && (room -= energy[kept - 1]) >= 0) --kept;
  const auto slow = modes_.vectors.leftCols(kept);
  const Coordinates modal = slow.transpose().lazyProduct(difference);
  return slow.lazyProduct(modal);
}

double DiagonalizedFlow::share_above(double frequency, double s) {
  const Eigen::ArrayXd energy = (modes_.values.array() > 0).select(energies(at(s)), 0);
  const double above = (modes_.values.array() > frequency * frequency).select(energy, 0).sum();
  return above > 0 ? std::sqrt(above / energy.sum()) : 0;
}

std::optional<double> DiagonalizedFlow::phase_noise(const Coordinates& c, double s) const {
  // An eigenvalue moves by the rounding of those entries on which its eigenvector has weight.
  const Eigen::ArrayXd moved = epsilon * (modes_.vectors.cwiseAbs2().transpose() * diagonal_);
  const double time = std::abs(t_ * s);
  const Eigen::ArrayXd phase = time * moved / (2 * modes_.values.array().abs().sqrt() + 4 / time);
  return std::sqrt((phase.min(1).square() * energies(c)).sum());
}

}  // namespace sympex::detail
