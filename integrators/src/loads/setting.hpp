#pragma once

#include <map>
#include <optional>
#include <vector>

#include "loads/piecewise.hpp"
#include "sympex/integrators/system.hpp"
#include "sympex/krylov/detail/modes.hpp"
#include "sympex/krylov/propagator.hpp"

namespace sympex::detail::forcing {

/// What the flows of one run have in common. Whatever is costly is found when first asked for.
class Setting {
 public:
  Setting(const System& system, KrylovOptions options, const TimeSpan& span);

  const OperatorPtr hamiltonian;
  const SecondOrderOperator* const mechanics;  ///< Null unless H = [0 M⁻¹; -K 0].
  const Damping damping;
  const KrylovOptions options;
  const TimeSpan span;
  const double coordinates;  ///< On all ranks together.

  /// Whether each call gets the state that the last one left.
  bool is_followed = false;
  bool has_told_choice = false;

  /// During a call that is a stage of a scheme, that scheme's propagator. It knows the state.
  Propagator* stages = nullptr;

  /// The sum over all ranks.
  double total(double share) const;

  /// -½xᵀJHx.
  double energy_of(ConstView x, KrylovReport& report);

  double highest_frequency();

  bool knows_all_modes() const { return all_modes_.has_value(); }
  const ModeSet& all_modes(KrylovReport& report);

  /// A solver for K + shift²·M, or null. Throws as factorize_pencil() does.
  SolverPtr pencil(double shift, KrylovReport& report);

  /// For steps that share the run's tolerance. It takes the usual method unless one is named.
  Propagator& propagator(KrylovMethod usual);

  /// How far the times of this run are rounded.
  double rounding_of_times() const;

  /// to - from, or an earlier length that differs from it by the rounding of those times, so that
  /// what was set up for that length serves again. The differences do not add up.
  double length_of(double from, double to);

 private:
  std::optional<double> highest_frequency_;
  std::optional<ModeSet> all_modes_;
  std::map<KrylovMethod, Propagator> propagators_;
  double shift_ = 0;
  SolverPtr pencil_;
  std::vector<double> image_;
  std::vector<double> lengths_;
  double lag_ = 0;
};

}  // namespace sympex::detail::forcing
