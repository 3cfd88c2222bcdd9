#pragma once

#include "step_control/trials.hpp"

namespace sympex::detail {

/// By how much a run's error is taken to be smaller than its distance from a twin whose step is
/// `ratio` times as long.
double credit(double order, double ratio);

/// The relative distance between a run and its twin after some time.
struct Gap {
  double distance = 0;
  double elapsed = 0;
};

/// From the gap to the run's error. Stiff modes and rough forces keep a scheme from its order, so
/// an order counts only once a test has shown it, and only for as much of the gap as errors like
/// those in the test can have caused.
class Estimate {
 public:
  double error(Gap gap, double ratio) const;

  bool is_worth_a_test(Gap gap) const;

  /// Takes a step of the twin in one, two and three parts.
  void test(Trials& trials, Integrator integrator, const Stretch& twin_step, Gap gap);

  /// The order by which a shorter step is expected to close the gap.
  double expected_order(Integrator integrator, Gap gap) const;

  /// The order that the gaps of two whole runs have shown.
  void note_order_of_runs(double order) { order_of_runs_ = order; }
  bool has_no_order() const { return order_of_runs_ == 1; }

  /// Carries what is known over to a run whose step is shorter by this factor.
  void shorten(double factor);

 private:
  double explained(Gap gap) const;

  double order_ = 0;          // in the test that found the largest error
  double rate_ = 0;           // that error, per unit of time
  double tested_at_ = 0;      // the distance at the last test
  double order_of_runs_ = 0;  // 0 if unknown
};

}  // namespace sympex::detail
