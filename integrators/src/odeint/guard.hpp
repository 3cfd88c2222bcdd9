#pragma once

#include "odeint/gauge.hpp"
#include "odeint/splitting_cache.hpp"
#include "odeint/watch.hpp"

namespace sympex::detail {

/// Keeps a SplitSystem's splitting and coupling fit for the steps that are taken with it.
class Guard {
 public:
  /// What a step turns out to have been.
  enum class Verdict {
    good,
    stale,     ///< Taken with the wrong splitting or coupling.
    unstable,  ///< The remainder is too stiff where it ends.
  };

  /// Both must outlive it.
  Guard(SplittingCache& cache, SplitSystem& system)
      : cache_(cache), system_(system), gauge_(system) {}

  /// Whether a step is like the last, as far as can be told without calling the system.
  bool expects(double h, bool is_varied) const {
    return watch_.allows(h) && is_varied == is_varied_ &&
           system_.flat().has_velocities == has_velocities_ &&
           cache_.may_fit(*system_.splitting(), system_.flat());
  }

  /// Loads y and starts the system there, after a close look unless the step goes on from the last.
  /// Returns whether it looked. Throws InputError or NumericalError if no step can be taken.
  bool prepare(const Occasion& occasion, bool is_varied, View y);

  /// The same with a close look in any case, for a step that is taken again.
  void prepare_again(const Occasion& occasion, View y) { settle(occasion, y, true); }

  /// Goes over to the general coupling. Throws InputError if the scheme has none.
  void generalize(const std::string& finding);

  /// As in Watch.
  bool recognises(ConstParts remainder) const { return watch_.recognises(remainder); }
  bool is_due(ConstParts remainder, double t) {
    end_ = t;
    return watch_.is_due(remainder);
  }
  void forget() { watch_.forget(); }

  /// The halves of a remainder that the steps use.
  ConstParts watched(ConstView remainder) const {
    return {system_.coupling == Coupling::general ? remainder.q() : ConstView(), remainder.p()};
  }

  /// Looks closely at the end y of a step. The system is known to be the splitting's if the step
  /// `began_with_look`.
  Verdict review(ConstView y, double t, double h, bool began_with_look);

  std::size_t pieces() const { return pieces_; }
  const Motion& motion() const { return motion_; }

  [[noreturn]] void throw_unstable(double t, double h) const;

 private:
  Situation situation(double h) const;
  bool can_start(const Occasion& occasion, View y);
  void settle(const Occasion& occasion, View y, bool keeps_coupling);
  void adopt(SplittingPtr splitting);
  RemainderEffect look_at_start(const Occasion& occasion, View y);
  bool finds_friction(double h);
  RemainderEffect measure(double h);
  Advice advice_on(const RemainderEffect& effect, double h) const;

  SplittingCache& cache_;
  SplitSystem& system_;
  Gauge gauge_;
  Watch watch_;

  bool is_varied_ = false;
  bool has_velocities_ = false;
  double end_ = NAN;  ///< Of the last step.
  double lasting_growth_ = 0;
  std::size_t pieces_ = 1;
  Motion motion_;
};

/// Throws InputError unless the state has an even size, and it and the times are finite.
void require_valid(const Occasion& occasion);

}  // namespace sympex::detail
