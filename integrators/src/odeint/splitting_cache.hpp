#pragma once

#include <atomic>
#include <deque>
#include <memory>
#include <mutex>

#include "odeint/splitting.hpp"
#include "sympex/integrators/odeint/detail/core.hpp"

namespace sympex::detail {

using SplittingPtr = std::shared_ptr<const Splitting>;

/// What the copies of one Odeint stepper share: the splittings of the last few systems, so that
/// threads with different systems do not undo each other's work, and the counters. Thread-safe.
class SplittingCache {
 public:
  SplittingCache(Integrator integrator, OperatorPtr given, KrylovOptions options);

  Integrator integrator() const { return integrator_; }

  /// A splitting for steps of length h of this system: `last` if that still fits, else a remembered
  /// one, else a new one.
  SplittingPtr find(const FlatSystem& system, ConstView x, double t, double h, SplittingPtr last);

  /// A new splitting at this state.
  SplittingPtr linearize(const FlatSystem& system, ConstView x, double t, double h);

  /// Retires all splittings, those that copies still hold included.
  void reset();

  /// The system, with its calls counted. `system` must outlive the result.
  FlatSystem counted(const FlatSystem& system);
  void count_step(const KrylovReport& work);
  OdeintCounters counters() const;

 private:
  SplittingPtr reuse(const SplittingPtr& splitting, const FlatSystem& system, ConstView x, double t,
                     double h);
  SplittingPtr create(const FlatSystem& system, ConstView x, double t, double h);
  SplittingPtr centred(std::shared_ptr<const LinearPart> linear, const Neighbourhood& system,
                       double h);
  SplittingPtr remember(SplittingPtr splitting);

  const Integrator integrator_;
  const OperatorPtr given_;
  const KrylovOptions options_;

  std::mutex recent_mutex_;  ///< Held during a probe, so that threads wait for it and share it.
  std::deque<SplittingPtr> recent_;
  std::atomic<std::size_t> generation_{0};

  mutable std::mutex counters_mutex_;
  OdeintCounters counters_;
  std::atomic<std::size_t> evaluations_{0};
};

}  // namespace sympex::detail
