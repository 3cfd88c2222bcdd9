#pragma once

#include <stdexcept>

#include "odeint/policy.hpp"

namespace sympex::detail {

/// Thrown out of a step whose dq/dt proves not to be what the linear part or the drifts give.
class NonlinearVelocity : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The user's system as a scheme sees it, in one thread. No form of system says what its remainder
/// depends on, so unless the coupling is general every evaluation tests dq/dt.
class SplitSystem : public System {
 public:
  /// For one call of the stepper.
  void bind(FlatSystem& system) { paired_.bind(system); }
  void adopt(SplittingPtr splitting);

  FlatSystem& flat() const { return paired_.flat(); }
  PairedSystem& paired() const { return paired_; }
  const SplittingPtr& splitting() const { return splitting_; }
  const LinearPart& linear() const { return *linear_; }

  /// Between the values of the user's state and the split variables.
  void load(ConstView values, View y) const;
  void store(ConstView y) const;

  /// g = dy/dt - Hy, with no test.
  void evaluate(ConstView y, double t, View g) const;

  /// Evaluates the remainder, for a step or a measurement that starts here. Throws as stage().
  void start_at(ConstView y, double t);
  ConstView start() const { return start_; }
  double start_time() const { return start_time_; }
  ConstView start_remainder() const { return start_remainder_; }

  void begin_step(double h);

  /// The remainder for the next stage of that step, valid until the one after. Throws
  /// NonlinearVelocity, or NumericalError if it is not finite.
  ConstView stage(ConstView y, double t) const;

  /// The remainder where a step has ended. If it is taken to depend on q alone, it is found with
  /// other momenta, so that the start of the next step shows whether it does.
  ConstView remainder_at_end(ConstView y, double t, bool ends_with_kick);

  /// dp/dt for plain drifts in the user's own memory. Throws NonlinearVelocity.
  ConstView force_in_place(Parts x, double t) const {
    ++flat().calls;
    const ConstParts rates = flat().evaluate({x[q_half], x[p_half]}, t);
    if (!has_known_velocities()) require_drift(x[p_half], rates[q_half], t);
    return rates[p_half];
  }

  OperatorPtr linear_part() const override { return linear_->hamiltonian; }
  Remainder remainder() const override {
    return coupling == Coupling::general ? Remainder::general : Remainder::position;
  }
  bool is_time_dependent() const override { return true; }
  void force(ConstView y, double t, View g) const override;
  void kick(View y, double t, double weight) const override;

  Coupling coupling = Coupling::general;

 private:
  bool has_known_velocities() const { return takes_velocities_ && flat().has_velocities; }
  ConstParts rates(ConstView y, double t) const;
  ConstView tested(ConstView y, double t, Vector& g) const;
  void require_drift(ConstView p, ConstView velocities, double t) const;
  void require_linear_velocities(ConstView y, ConstView g, double t) const;

  mutable PairedSystem paired_;
  SplittingPtr splitting_;
  const LinearPart* linear_ = nullptr;
  bool takes_velocities_ = false;  ///< dq/dt = p is what the splitting expects of the user.

  Vector start_, start_remainder_;
  double start_time_ = 0;
  double step_ = 0;
  mutable bool is_first_stage_ = true;
  mutable bool has_last_ = false;
  mutable ConstView first_;
  mutable Vector own_first_, last_, moved_, user_state_, scaled_force_;
};

}  // namespace sympex::detail
