#pragma once

#include "flows/modal_map.hpp"

namespace sympex::detail {

/// exp(±tH) of a small second-order system as three shears, with θ = ωt for each mode:
///
///   q += Ap,  p -= Bq,  q += Ap,  where A = Φ diag(tan(θ/2)/ω) Φᵀ and B = Ψ diag(ω sin θ) Ψᵀ.
///
/// A shear with a symmetric matrix is symplectic however its entries are rounded, so the energy
/// does not drift. Where some θ is near an odd multiple of π, the map takes half of each twice.
class ModalShears {
 public:
  /// For a positive t and its turn.
  ModalShears(const AllModes& modes, const ModalMap::Turn& turn, double t);

  /// False, with y as it was, if the result is not finite.
  bool apply(bool is_forward, ConstView x, View y) {
    return shear(drift_, kick_, is_forward ? 1 : -1, count_, x, y, room_);
  }

  /// What the rounding of A and B does in each use, to the mode that suffers most.
  double error(double whole_time) const;

 private:
  kernels::DenseMatrix drift_, kick_;
  int count_ = 1;
  std::vector<kernels::PaddedVector> room_;
  Eigen::ArrayXd frequencies_, drift_noise_, kick_noise_;
};

}  // namespace sympex::detail
