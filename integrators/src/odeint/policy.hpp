#pragma once

#include <array>

#include "odeint/splitting.hpp"

// When a system is worth a linear part, and when a step is unstable. A phase is the step times the
// fastest rate of what is meant.
namespace sympex::detail {

/// What the remainder has been seen to depend on.
enum class Coupling {
  position,
  friction,  ///< A force that also depends on p, with dq/dt still linear. Only Verlet has this.
  general,
};

/// How the remainder acts on the state near one point, in one step. Each is a pure number.
struct RemainderEffect {
  double growth = 0;       ///< Above 2, a step with a linear part is unstable.
  double fast_growth = 0;  ///< The same over the components that the step does not resolve.
  double phase = 0;
  double phase_of_motion = HUGE_VAL;  ///< Of the modes that move. Known for plain drifts only.
  /// The same by a measure that weighs fast modes as their errors do. Known near the first gap
  /// only.
  double phase_of_ripples = HUGE_VAL;
};

/// The phases up to which a scheme can do without a linear part.
class PlainLimits {
 public:
  PlainLimits(Integrator integrator, double tolerance);

  /// A linear system is then within the tolerance in each step. In any other the fastest mode keeps
  /// six digits in each radian.
  double accurate(bool is_linear, Coupling coupling) const {
    return is_linear ? of(coupling).exact : of(coupling).resolved;
  }

  /// The same where the fast modes of a nonlinear system hold next to nothing.
  double accurate_if_smooth(bool is_linear, Coupling coupling) const;

  double stable(Coupling coupling) const { return of(coupling).stable; }

  /// Some schemes have only a narrow gap at π, where a mode grows so slowly that a look finds it
  /// long before it matters. They reach further for as long as the fast modes stay empty.
  double accurate_without_ripples(bool is_linear, Coupling coupling) const;

 private:
  struct Limits {
    double exact, resolved, stable;
  };

  const Limits& of(Coupling coupling) const {
    return coupling == Coupling::general ? in_general_ : with_drifts_;
  }

  Limits with_drifts_{}, in_general_{};
  double beyond_gap_ = 0;
};

enum class Advice { go_on, linearize, drop_linear_part };

/// All that decides what a measured effect means.
struct Situation {
  const PlainLimits& limits;
  const LinearPart& linear;
  Integrator integrator;
  Coupling coupling;
  double step;
  bool is_varied;         ///< Step control shows an unstable step as an error.
  double lasting_growth;  ///< The fast growth that the last linearisation left.

  /// For a linear part that is not the user's own.
  Advice advice(const RemainderEffect& effect) const;

  /// Into how many a step is cut. More than 1 only for a stiff system that could not be probed.
  std::size_t pieces(const RemainderEffect& effect) const;

  bool is_unstable(const RemainderEffect& effect, std::size_t pieces) const;

  /// Whether the effect is far enough from any limit to be measured less often.
  bool is_calm(const RemainderEffect& effect) const;

  /// Whether plain drifts could go on with a state that has no ripples, and only with that.
  bool depends_on_ripples(const RemainderEffect& effect) const;

  /// Whether they can, as the state has none.
  bool may_cross_gap(const RemainderEffect& effect) const;
};

/// True for the schemes that take no dq/dt that is not linear.
bool needs_linear_velocities(Integrator integrator);

}  // namespace sympex::detail
