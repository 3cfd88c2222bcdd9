#pragma once

#include <memory>
#include <vector>

#include "sympex/krylov/operator.hpp"

namespace sympex::detail {

/// Splits M q'' + K q = 0 into two systems that hardly feel each other, where a set S of
/// coordinates is far stiffer for its mass than the rest R, as penalties and tiny masses are.
///
/// With B the columns of K for S, the slow system moves z = q_R and keeps S in balance: q = Ez with
/// BᵀEz = 0, so its matrices are EᵀKE and EᵀME (Guyan's reduction). The fast system moves the
/// displacement y = K_SS⁻¹Bᵀq from that balance, in the shapes Fy = M⁻¹BN⁻¹K_SS y with N = BᵀM⁻¹B,
/// which are M-orthogonal to the slow ones. It obeys K_SS y'' + Ny = 0.
class Decoupling {
 public:
  using Part = std::shared_ptr<const SecondOrderOperator>;

  /// Null if there is no such set. For one process; the operator must outlive the result.
  /// The slow system's phases are to be right to `error` after `time`.
  static std::unique_ptr<Decoupling> of(const SecondOrderOperator& whole, double time,
                                        double error);

  virtual ~Decoupling() = default;

  /// Between a state and those of the two systems.
  virtual void split(ConstView x, View slow_state, View fast_state) const = 0;
  virtual void join(ConstView slow_state, ConstView fast_state, View x) const = 0;

  /// The energy norm that a state of the fast system has in the whole.
  virtual double size_of_fast(ConstView fast_state) const = 0;

  Part slow, fast;
  double slow_radius = 0;     ///< The highest frequency of the one,
  double fast_frequency = 0;  ///< and the lowest of the other.

  /// What the split does to the phases, in radians for each unit of time.
  double slow_drift = 0, fast_drift = 0;
  double fast_rounding = 0;  ///< The relative error that rounding leaves in fast frequencies.
  double leak = 0;           ///< The share of the fast state that belongs to the slow one.
};

}  // namespace sympex::detail
