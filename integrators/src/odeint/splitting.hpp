#pragma once

#include <memory>

#include "odeint/probing/probing.hpp"
#include "odeint/stepper_pool.hpp"

namespace sympex::detail {

/// One H, with what is known of its size and a pool of the steppers that use it. Thread-safe.
struct LinearPart : HamiltonianPart {
  LinearPart(HamiltonianPart part, PerHalf probing_steps, Integrator integrator,
             KrylovOptions options);

  Vector times(ConstView y) const;

  /// An estimate of the highest frequency at which one pair (qᵢ, pᵢ) moves.
  double frequency(std::size_t i) const;

  PerHalf steps;  ///< As in Neighbourhood.

  /// Estimates of the sum of the magnitudes in each row of H, over the columns of q and of p.
  std::vector<PerHalf> row_sizes;
  double highest_frequency = 0;
  mutable StepperPool steppers;
};

/// How a system differs from the one that a splitting was made for.
enum class Change { none, load, stiffness };

/// Two values of a system, by which it is known again. Its type and address tell nothing: a
/// parameter may have changed, and a system passed by value moves at every step.
class Fingerprint {
 public:
  explicit Fingerprint(const Neighbourhood& system);

  /// Takes one evaluation if nothing changed, else two.
  Change compare(const Derivative& f) const;

 private:
  Vector point_;
  Vector moved_point_;
  double time_;
  Vector value_;
  Vector moved_value_;
  PerHalf noise_;
};

/// The system x' = f(x, t) as y' = Hy + g(y, t), in the variables y = (q - origin, masses·p).
/// Any H and any origin give a consistent scheme, as g is computed from f; good ones make it stable
/// and accurate. It does not change once it is shared.
struct Splitting {
  std::shared_ptr<const LinearPart> linear;
  std::shared_ptr<const Fingerprint> fingerprint;  ///< Null where H was given.
  Vector origin;                                   ///< Empty for zero.
  double longest_step = HUGE_VAL;                  ///< For which the origin was chosen.
  std::size_t generation = 0;                      ///< How many resets came before it.

  std::size_t size() const { return linear->hamiltonian->size(); }
  Vector to_split_variables(ConstView x) const;
  Vector to_user_variables(Vector y) const;

  /// Turns dx/dt into dy/dt.
  void scale_derivative(View dxdt) const;
};

}  // namespace sympex::detail
