#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "projected/chebyshev_leap.hpp"
#include "projected/dense.hpp"
#include "projected/projection.hpp"

namespace sympex::detail {

/// The projected solution c(s) = Σₖ sᵏφₖ(s·t·Hₘ)cₖ, where Hₘ is the leading part of a projection
/// and the cₖ are its start vectors. It solves c' = tHₘc + Σₖ cₖsᵏ⁻¹/(k-1)! from c₀.
class SmallFlow {
 public:
  virtual ~SmallFlow() = default;

  /// Not finite after an overflow.
  virtual Coordinates at(double s) = 0;

  /// Shares of a span at which to compare it with another. Even spacing is what most can afford.
  virtual std::array<double, 3> samples() const { return {1.0 / 3, 2.0 / 3, 1.0}; }

  /// `difference`, less its part in the fastest modes that it knows: as many of them as together
  /// hold no more than `amplitude` of c, in the energy norm.
  virtual Coordinates without_faint_modes(const Coordinates& difference, const Coordinates& /*c*/,
                                          double /*amplitude*/) const {
    return difference;
  }

  /// The share of c(s), in the energy norm, that is known to be faster than `frequency`.
  virtual double share_above(double /*frequency*/, double /*s*/) { return 0; }

  /// The energy norm of the error in c = at(s) from rounding in the entries of T, if it is known.
  virtual std::optional<double> phase_noise(const Coordinates& /*c*/, double /*s*/) const {
    return {};
  }
};

/// The cheapest of the flows below that suits s up to `span`.
std::unique_ptr<SmallFlow> make_small_flow(const Projection& projection, Index size, double t,
                                           double span);

/// By Taylor series in short strides: cheap where tHₘ is small or banded, and where the values of s
/// come in ascending order. A long symmetric band takes Chebyshev series instead, at any distance.
class SeriesFlow : public SmallFlow {
 public:
  SeriesFlow(const Projection& projection, Index size, double t);

  Coordinates at(double s) override;

  /// The longest advance in s that one Taylor series makes.
  double stride() const { return stride_; }

  /// An advance from the last s that is sure to leave no residual. Not positive if none is known.
  double clear_span() const;

 private:
  void multiply(const double* x, double* y) const;
  void advance(double length);
  void leap(double length);

  std::vector<ProjectedMatrix::Diagonal> diagonals_;
  std::optional<ChebyshevLeap> leap_;
  std::array<Coordinates, term_count> start_;
  bool in_pairs_;
  double t_;
  double stride_;
  double position_ = 0;
  Coordinates current_, term_, next_term_;
};

/// By the eigenvectors of a symmetric T: any s costs the same, and energy is conserved to rounding.
class DiagonalizedFlow : public SmallFlow {
 public:
  DiagonalizedFlow(const Projection& projection, Index size, double t, double span);

  Coordinates at(double s) override;
  std::array<double, 3> samples() const override { return {0.61, 0.83, 1.0}; }
  Coordinates without_faint_modes(const Coordinates& difference, const Coordinates& c,
                                  double amplitude) const override;
  double share_above(double frequency, double s) override;
  std::optional<double> phase_noise(const Coordinates& c, double s) const override;

 private:
  Eigen::ArrayXd energies(const Coordinates& c) const;

  Modes modes_;
  Eigen::VectorXd diagonal_;
  std::array<Coordinates, term_count> start_;  // in the modes
  double t_;
};

}  // namespace sympex::detail
