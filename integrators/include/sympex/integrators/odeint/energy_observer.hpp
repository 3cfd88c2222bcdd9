#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <type_traits>
#include <utility>
#include <vector>

#include "sympex/integrators/odeint/system_adapter.hpp"

namespace sympex {

/// The energy at one observation.
struct EnergySample {
  double time = 0;
  double energy = 0;
  double drift = 0;  ///< As EnergyBaseline::drift gives it.
};

/// An observer for Odeint's drivers, with any stepper, that records the energy of one trajectory.
/// Copies share the record, so it may be passed by value.
///
/// It is made from a System, which must outlive it, or from a function energy(x) or energy(x, t) of
/// the user's own state type. Only with a System does the drift leave out the work of forcing.
template <class Source>
class EnergyObserver {
 public:
  explicit EnergyObserver(Source source) : shared_(new Shared{std::move(source), {}, {}}) {}
  explicit EnergyObserver(const System& system) : EnergyObserver(detail::SystemEnergy(system)) {}
  explicit EnergyObserver(const System&& system) = delete;

  template <class State>
  void operator()(const State& x, double t) const {
    shared_->samples.push_back(measure(detail::unwrap(x), t));
  }

  const std::vector<EnergySample>& samples() const { return shared_->samples; }

  /// The largest magnitude of the drift so far; NaN if any energy was.
  double largest_drift() const {
    double largest = 0;
    for (const EnergySample& sample : samples()) {
      if (std::isnan(sample.drift)) return sample.drift;
      largest = std::max(largest, std::abs(sample.drift));
    }
    return largest;
  }

 private:
  struct Shared {
    Source source;
    EnergyBaseline baseline;
    std::vector<EnergySample> samples;
  };

  template <class State>
  EnergySample measure(const State& x, double t) const {
    if constexpr (std::is_same_v<Source, detail::SystemEnergy>) {
      const Energy energy = shared_->source.measure(detail::flatten(x), t);
      return {t, energy.total, energy.drift};
    } else if constexpr (std::is_invocable_v<Source&, const State&>) {
      return sample_of(shared_->source(x), t);
    } else {
      return sample_of(shared_->source(x, t), t);
    }
  }

  EnergySample sample_of(double energy, double t) const {
    EnergyBaseline& baseline = shared_->baseline;
    if (samples().empty()) baseline.initial = energy;
    baseline.largest_part = std::max(baseline.largest_part, std::abs(energy));
    return {t, energy, baseline.drift(energy)};
  }

  std::shared_ptr<Shared> shared_;
};

template <class Source>
EnergyObserver(const Source&)
    -> EnergyObserver<std::conditional_t<std::is_base_of_v<System, Source>, detail::SystemEnergy,
                                         std::decay_t<const Source>>>;
template <class Source>
EnergyObserver(const EnergyObserver<Source>&) -> EnergyObserver<Source>;

}  // namespace sympex
