#pragma once

#include <complex>
#include <vector>

#include "lqr/dense.hpp"

namespace sympex::lqr {

/// Where A is not dissipative, its projections have growing modes that it has not. They hold no
/// more of the solution than the error of the projection, but their growth would swamp it, and the
/// inputs barely reach them. A true mode stays in place as the basis grows, and these do not.
class SpuriousModes {
 public:
  /// Modes that grow more slowly than this are left as they are.
  explicit SpuriousModes(double least_rate) : least_rate_(least_rate) {}

  /// The projected A, with each growing eigenvalue that the last one lacked mirrored into the left
  /// half-plane. The other eigenvalues and all eigenvectors stay.
  Matrix mirrored(Matrix a);

 private:
  double least_rate_;
  std::vector<std::complex<double>> last_;  // The eigenvalues.
};

}  // namespace sympex::lqr
