#pragma once

#include <stdexcept>

#include "odeint/splitting.hpp"
#include "sympex/integrators/odeint/detail/core.hpp"

namespace sympex::detail {

/// Thrown out of a step whose remainder proves not to be a force that depends on q alone.
class NotAPositionForce : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// How the remainder acts on the state near one point, in one step. Each is a pure number.
struct RemainderEffect {
  double growth = 0;       ///< Above 2, the step is unstable.
  double fast_growth = 0;  ///< The same over the components that the step does not resolve.
};

/// The user's system as a Stepper sees it, for one step in one thread. No form of system says what
/// its remainder depends on, so where that is declared to be q alone, every evaluation tests it.
class SplitSystem : public System {
 public:
  /// Both arguments must outlive it. `remainder` is position or general.
  SplitSystem(const FlatSystem& system, const Splitting& splitting, Remainder remainder)
      : system_(system), splitting_(splitting), remainder_(remainder) {}

  OperatorPtr linear_part() const override { return linear_.hamiltonian; }
  Remainder remainder() const override { return remainder_; }
  bool is_time_dependent() const override { return true; }

  /// Throws NotAPositionForce, or NumericalError if the system's value is not finite.
  void force(ConstView y, double t, View g) const override;

  /// `filtered` is for a scheme that keeps the remainder from the fast modes. Throws as force().
  RemainderEffect effect(ConstView y, double t, double h, bool filtered) const;

  /// Throws as force().
  Motion motion(ConstView y, double t) const;

 private:
  struct Evaluation {
    Vector y;
    double t = 0;
    Vector derivative;
    Vector remainder;
  };

  Evaluation evaluate(Vector y, double t) const;
  const Evaluation& checked_evaluation(ConstView y, double t) const;
  void require_position_force(const Evaluation& at) const;
  PerHalf state_sizes(ConstView y) const;
  Vector remainder_slope(const Evaluation& at, std::size_t half) const;

  const FlatSystem& system_;
  const Splitting& splitting_;
  const LinearPart& linear_ = *splitting_.linear;
  Remainder remainder_;
  mutable Evaluation last_;  ///< Most schemes begin where effect() has just looked.
};

}  // namespace sympex::detail
