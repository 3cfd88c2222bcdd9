#pragma once

#include <optional>

#include "flows/flow.hpp"

// What the flows share that are set up once for a length of time and then only applied.
namespace sympex::detail {

/// The sums of the magnitudes in each half of each term, on all ranks.
using TermSizes = std::array<double, 2 * term_count>;

/// Nothing if the terms are too near the ends of the range of numbers, or are not finite.
std::optional<TermSizes> sizes_of(CountedOperator& hamiltonian, const Terms& terms);

/// Whether modes may grow enough over this time to matter.
bool may_grow(CountedOperator& hamiltonian, double time);

/// Turns the values of s at which a solution is read into the times between them. Those that
/// differ only by the rounding of s come out equal, so that they can share a propagator.
class Intervals {
 public:
  void start(double t) { *this = {}, t_ = t; }
  double to(double s);

 private:
  double t_ = 0, last_ = 0;
  long double reached_ = 0;
};

/// Estimates rounding errors. Those of q have all frequencies, and so in the energy norm they are
/// larger than ε by the ratio of ω_max to the state's own frequency.
class RoundingGauge {
 public:
  explicit RoundingGauge(CountedOperator& hamiltonian) : hamiltonian_(hamiltonian) {}

  void restart() { calls_ = due_ = 0; }

  /// The relative error that this many sweeps leave in the state x of a run of this duration.
  /// It looks at x only now and then.
  double after(double sweeps, ConstView x, double duration);

  /// Whether that error stays within the tolerance, at this many sweeps for each such request.
  bool permits(double sweeps, const Request& request);

 private:
  double measure(ConstView x, double duration);

  CountedOperator& hamiltonian_;
  std::size_t calls_ = 0, due_ = 0;
  double amplification_ = 1;
  std::vector<double> scratch_;
};

}  // namespace sympex::detail
