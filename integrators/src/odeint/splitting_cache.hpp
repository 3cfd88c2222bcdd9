#pragma once

#include <atomic>
#include <deque>
#include <memory>
#include <mutex>

#include "odeint/policy.hpp"
#include "sympex/integrators/odeint/counters.hpp"

namespace sympex::detail {

/// The user's system and the values of its state, before a step.
struct Occasion {
  FlatSystem& system;
  ConstView values;
  double time;
  double step;
};

/// What the copies of one Odeint stepper share: the splittings of the last few systems, so that
/// threads with different systems do not undo each other's work, and the counters. Thread-safe.
class SplittingCache {
 public:
  SplittingCache(Integrator integrator, OperatorPtr given, KrylovOptions options);

  Integrator integrator() const { return integrator_; }
  const PlainLimits& limits() const { return limits_; }

  /// Whether the splitting could be this system's, as far as can be told without calling it.
  bool may_fit(const Splitting& splitting, const FlatSystem& system) const {
    const OperatorPtr& given = given_for(system);
    return splitting.generation == generation_ && splitting.size == system.size &&
           (given ? splitting.linear->hamiltonian == given : splitting.fingerprint != nullptr);
  }

  /// A splitting for this occasion: `last` if that still fits, else a remembered one, else a new
  /// one. A step of 0 asks for a linear part whether or not the system is stiff.
  SplittingPtr find(const Occasion& occasion, const SplittingPtr& last);

  /// A new splitting in place of `last`, as advised for a remainder of this phase.
  SplittingPtr replace(const Occasion& occasion, const Splitting& last, Advice advice,
                       double phase);

  /// Retires all splittings, those that copies still hold included.
  void reset();

  enum Topic { no_linear_part, cut_steps, rounding, topic_count };

  /// Logs what text() gives, the first time for each topic.
  template <class Text>
  void log_once(Topic topic, LogLevel level, const Text& text) {
    if (options_.log && !was_logged_[topic].exchange(true)) options_.log(level, text());
  }

  void count(std::size_t steps, std::size_t evaluations) {
    steps_.fetch_add(steps, std::memory_order_relaxed);
    evaluations_.fetch_add(evaluations, std::memory_order_relaxed);
  }
  void count(const KrylovReport& work);
  OdeintCounters counters() const;

 private:
  const OperatorPtr& given_for(const FlatSystem& system) const {
    return given_ ? given_ : system.linear_part;
  }

  SplittingPtr reuse(const SplittingPtr& splitting, const Occasion& occasion);
  SplittingPtr with_given_part(const Occasion& occasion);
  SplittingPtr examine(const Occasion& occasion, Advice advice, double phase, bool is_new_probe);
  std::shared_ptr<Splitting> with_fingerprint(std::shared_ptr<const LinearPart> linear,
                                              const Neighbourhood& system);
  SplittingPtr centred(std::shared_ptr<const LinearPart> linear, const Neighbourhood& system,
                       double h);
  SplittingPtr remember(SplittingPtr splitting);

  const Integrator integrator_;
  const OperatorPtr given_;
  const KrylovOptions options_;
  const PlainLimits limits_;

  std::mutex recent_mutex_;  ///< Held during a probe, so that threads wait for it and share it.
  std::deque<SplittingPtr> recent_;
  std::atomic<std::size_t> generation_{0};
  std::array<std::atomic<bool>, topic_count> was_logged_{};

  mutable std::mutex counters_mutex_;
  OdeintCounters counters_;
  std::atomic<std::size_t> steps_{0}, evaluations_{0};
};

}  // namespace sympex::detail
