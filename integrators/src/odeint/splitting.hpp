#pragma once

#include <memory>

#include "odeint/probing/probing.hpp"
#include "odeint/stepper_pool.hpp"

namespace sympex::detail {

/// What is known of a system that is integrated without a linear part.
struct PlainPart {
  enum class Reason {
    not_stiff,
    no_gain,     ///< The rest of the system proved as stiff as its linear part.
    not_probed,  ///< Its Jacobian is dense and large, or it has none.
  };

  Reason reason = Reason::not_stiff;
  double phase = 0;  ///< The step times the fastest rate, when that was decided.
  bool is_linear = false;
  Vector inverse_masses;  ///< For drifts, if dq/dt is linear in p. Empty for all 1.
};

/// One H, with what is known of its size and a pool of the steppers that use it. Thread-safe.
struct LinearPart : HamiltonianPart {
  /// Row sizes that `part` lacks are estimated, unless H is zero.
  LinearPart(HamiltonianPart part, const Neighbourhood& system, Integrator integrator,
             KrylovOptions options);

  /// An estimate of the square of the highest frequency at which one pair (qᵢ, pᵢ) moves.
  double squared_frequency(std::size_t i) const {
    const PerHalf& of_q = row_sizes[i];
    const PerHalf& of_p = row_sizes[i + row_sizes.size() / 2];
    return std::max(of_q[p_half] * of_p[q_half], of_q[q_half] * of_q[q_half]);
  }

  Order order;
  std::optional<PlainPart> plain;  ///< Set where H is zero.
  bool is_whole = false;           ///< H was found to hold all couplings of the system.
  const SecondOrderOperator* second_order;

  PerHalf steps;    ///< As in Neighbourhood.
  PerBlock slopes;  ///< The same.
  PerBlock largest_rows{};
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
  Change compare(PairedSystem& system) const;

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
  double largest_origin = 0;
  double longest_step = HUGE_VAL;  ///< For which the origin was chosen.
  std::size_t generation = 0;      ///< How many resets came before it.
  std::size_t size = 0;

  void to_split_variables(View x) const;

  /// x = [q; p] for y: in `buffer`, unless it is y itself.
  ConstView in_user_variables(ConstView y, Vector& buffer) const;

  /// The largest q and p of y, which the system's rounding errors are in proportion to.
  PerHalf sizes_of(ConstView y) const;
};

using SplittingPtr = std::shared_ptr<const Splitting>;

}  // namespace sympex::detail
