#include "control/accuracy/error_meter.hpp"

#include <cmath>

namespace sympex::detail {

Norms ErrorMeter::scale(const Norms& now, const Norms& largest, double s) const {
  // A solution that passes through zero cannot be asked for relative accuracy there.
  Norms scale = now.max(largest / margins::least_scale).max(goal_.reference);
  if (!now.allFinite()) return Norms::Constant(infinity);
  if (scale[0] == 0) return scale;
  const double energy = scale[0];
  scale[0] = std::max(energy, energy_noise(scale) / target(s));
  // The split basis measures displacement alone, which the energy may have yet to bring about.
  if (projection_.is_split) scale[1] = std::hypot(scale[1], goal_.t * s * energy);
  return scale;
}

double ErrorMeter::relative(const Norms& error, const Norms& scale) {
  if (!error.allFinite() || !(scale.maxCoeff() < 1e120)) return infinity;
  return (scale > 0).select(error / scale, 0.0).maxCoeff();
}

double ErrorMeter::energy_noise(const Norms& norms) const {
  return epsilon / 4 * norms[1] *
         (projection_.is_split ? spectral_radius_ : std::sqrt(spectral_radius_));
}

double ErrorMeter::rounding(const SmallFlow& flow, const Coordinates& c, const Norms& scale,
                            double s) const {
  const Index size = c.rows();
  const double time = std::abs(goal_.t * s);
  const Norms norms = projection_.norms(c);
  const Norms whole = norms.max(goal_.reference);
  const int best = norms[0] > 0 && projection_.is_split ? 0 : 1;
  if (!(norms[best] > 0)) return epsilon;

  Coordinates rate = projection_.matrix.times(c.col(0));
  if (projection_.in_pairs) rate = (Coordinates(size, 2) << c.col(1), -rate).finished();
  const double typical = time * projection_.norms(rate)[best] / norms[best];
  const double fastest = time * projection_.frequency_bound(size);
  const double cancellation = projection_.norm_without_cancellation(c) / scale[1];
  double error = 2 * epsilon + projection_.defect_for(c) *
                                   std::max(cancellation, norms[best] / scale[best]) *
                                   (1 + std::min(typical, fastest));

  // Motion as a rigid body has no energy, so here the norm gets a term for displacement.
  const double with_rigid_term = std::hypot(
      whole[0], energy_noise(whole) * 4 / (epsilon * spectral_radius_ * std::abs(goal_.t)));
  if (norms[0] > 0 && spectral_radius_ > 0) error += energy_noise(whole) / with_rigid_term;

  if (const std::optional<double> noise = flow.phase_noise(c, s)) {
    const double energy = spectral_radius_ > 0 ? with_rigid_term : whole[0];
    return error + (energy > 0 ? *noise / energy : 0.0);
  }
  const bool squares_frequencies = projection_.in_pairs && projection_.is_symmetric;
  double slow_phase = squares_frequencies ? fastest / (8 * typical + 16) : 0;
  // A mode of a long band feels the average of the rounding in its entries.
  if (projection_.matrix.is_band()) slow_phase /= std::sqrt(1 + static_cast<double>(size) / 128);
  return error + epsilon * fastest * (1 + slow_phase);
}

}  // namespace sympex::detail
