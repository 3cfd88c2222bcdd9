// Seeded problems under an accuracy, against Odeint. SYMPEX_SWEEP_SEEDS=300 runs all of the sweep,
// and compares the cost with that of the best fixed step.

#include <algorithm>
#include <cstdio>
#include <cstdlib>

#include "support/sweep_problems.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex::testing {
namespace {

using I = Integrator;

/// The true error of each state of a run, relative to the largest state.
class Judge {
 public:
  explicit Judge(const SweepProblem& problem)
      : problem_(problem), states_(problem.reference(1e-15)) {
    // Looks can be too few to catch the largest state.
    SweepProblem dense = problem;
    dense.looks = 200;
    for (const Vector& state : dense.reference(1e-6)) {
      const auto norms = problem.norms(state);
      scale_ = {std::max(scale_[0], norms[0]), std::max(scale_[1], norms[1])};
    }
    const std::vector<Vector> looser = problem.reference(1e-14);
    while (trusted_ < states_.size() && error(trusted_, looser[trusted_]) < problem.accuracy)
      ++trusted_;
  }

  /// 0 where chaos has made the reference itself unsure.
  double error_at(std::size_t look, ConstView x) const {
    return look < trusted_ ? error(look, x) : 0;
  }
  bool knows_all() const { return trusted_ == states_.size(); }

 private:
  double error(std::size_t look, ConstView x) const {
    Vector difference = states_[look];
    for (std::size_t i = 0; i < x.size(); ++i) difference[i] -= x[i];
    const auto norms = problem_.norms(difference);
    return std::max(norms[0] / scale_[0], norms[1] / scale_[1]);
  }

  const SweepProblem& problem_;
  std::vector<Vector> states_;
  std::array<double, 2> scale_{};
  std::size_t trusted_ = 0;
};

struct Outcome {
  RunReport report;
  double error = 0;  // the largest for as long as the run claims its accuracy
};

Outcome outcome_of(const SweepProblem& problem, const Judge& judge, RunOptions options) {
  options.time = problem.grid();
  Vector x = problem.initial;
  std::vector<Vector> states;
  Outcome outcome{run(problem, x, options, {[&](const StepRecord&, ConstView state) {
                        states.emplace_back(state.begin(), state.end());
                      }})};
  const double until = outcome.report.accurate_until.value_or(problem.end);
  for (std::size_t k = 0; k < states.size() && options.time.time(k) <= until; ++k) {
    outcome.error = std::max(outcome.error, judge.error_at(k, states[k]));
  }
  return outcome;
}

/// The forces that this scheme needs at its longest accurate step, to within 5 %; or `limit`.
double fewest_forces(const SweepProblem& problem, const Judge& judge, I integrator, double limit) {
  RunOptions options;
  options.integrator = integrator;
  options.krylov.tolerance = problem.accuracy / 30;
  double forces = 0;
  const auto is_accurate = [&](double steps) {
    options.inner_step = problem.grid().step / steps;
    try {
      const Outcome outcome = outcome_of(problem, judge, options);
      forces = static_cast<double>(outcome.report.forces);
      return outcome.error <= problem.accuracy;
    } catch (const NumericalError&) {
      return false;
    }
  };
  double high = std::ceil(problem.grid().step / 4), low = 0;
  for (; !is_accurate(high); low = std::exchange(high, 2 * high)) {
    if (forces > limit || high > 1e7) return limit;
  }
  double fewest = forces;
  while (high - low > std::max(1.0, 0.05 * high)) {
    const double middle = std::floor((low + high) / 2);
    if (!is_accurate(middle)) {
      low = middle;
      continue;
    }
    high = middle;
    fewest = forces;
  }
  return std::min(fewest, limit);
}

const char* const wanted_seeds = std::getenv("SYMPEX_SWEEP_SEEDS");

int seed_count() {
  return wanted_seeds != nullptr ? std::stoi(wanted_seeds) : 18;
}

TEST(AccuracySweep, MeetsTheAccuracyOrSaysFromWhenItDoesNot) {
  const int count = seed_count();
  std::vector<double> costs;
  int reported = 0;
  for (int seed = 0; seed < count; ++seed) {
    const SweepProblem problem(seed);
    const Judge judge(problem);
    RunOptions options;
    options.accuracy = problem.accuracy;
    const Outcome outcome = outcome_of(problem, judge, options);
    const RunReport& report = outcome.report;
    EXPECT_LE(outcome.error, 3 * problem.accuracy) << "seed " << seed;
    EXPECT_EQ(report.accurate_until.has_value(), !report.verdict.empty());
    reported += report.accurate_until ? 1 : 0;
    if (wanted_seeds == nullptr) continue;
    double cost = 0;
    if (!report.accurate_until && judge.knows_all()) {
      const auto forces = static_cast<double>(report.forces);
      costs.push_back(cost = forces / fewest_forces(problem, judge, report.integrator, forces));
    }
    std::printf("%3d %-12s accuracy %.0e error/accuracy %5.2f cost %5.2f %-11s %s\n", seed,
                SweepProblem::names[static_cast<int>(problem.kind)], problem.accuracy,
                outcome.error / problem.accuracy, cost,
                std::string(name_of(report.integrator)).c_str(), report.verdict.c_str());
  }
  EXPECT_LE(reported, count / 6);
  if (costs.empty()) return;
  std::sort(costs.begin(), costs.end());
  std::printf("%d reported as missed; cost: median %.2f, nine in ten below %.2f\n", reported,
              costs[costs.size() / 2], costs[costs.size() * 9 / 10]);
}

TEST(AccuracySweep, MeetsItWhereTheTwinOrTheModesAreEasilyMisled) {
  for (const int seed : {1195, 1604, 2596}) {
    const SweepProblem problem(seed);
    RunOptions options;
    options.accuracy = problem.accuracy;
    EXPECT_LE(outcome_of(problem, Judge(problem), options).error, 3 * problem.accuracy) << seed;
  }
}

TEST(AccuracySweep, LooksThatMemoryCannotHoldAreComputedAgain) {
  for (const int seed : {211, 221, 257}) {  // From rest, so that early errors seem large.
    const SweepProblem problem(seed);
    const Judge judge(problem);
    RunOptions options;
    options.accuracy = problem.accuracy;
    const Outcome ample = outcome_of(problem, judge, options);
    options.krylov.max_memory = 20'000;
    const Outcome tight = outcome_of(problem, judge, options);
    EXPECT_LE(std::max(ample.error, tight.error), 3 * problem.accuracy) << "seed " << seed;
    EXPECT_GT(tight.report.forces, ample.report.forces) << "seed " << seed;
  }
}

TEST(AccuracySweep, ARunResumesFromAnyLookToTheSameEnd) {
  for (int seed = 0; seed < std::min(seed_count(), 90); ++seed) {
    const SweepProblem problem(seed);
    RunOptions options;
    options.time = problem.grid();
    options.accuracy = problem.accuracy;
    options.initial_state = problem.initial;
    std::vector<std::pair<StepRecord, Vector>> looks;
    Vector end = problem.initial;
    run(problem, end, options, {[&](const StepRecord& record, ConstView x) {
          looks.emplace_back(record, Vector(x.begin(), x.end()));
        }});
    for (std::size_t look = 1; look + 1 < looks.size(); look = 3 * look + 1) {
      auto [record, x] = looks[look];
      options.resume_from = record;
      EXPECT_EQ(run(problem, x, options).inner_step, looks.back().first.inner_step)
          << "seed " << seed << ", look " << look;
      for (std::size_t i = 0; i < x.size(); ++i) x[i] -= end[i];
      EXPECT_LE(problem.norms(x)[0], 0.1 * problem.accuracy * problem.norms(end)[0])
          << "seed " << seed << ", look " << look;
    }
  }
}

}  // namespace
}  // namespace sympex::testing
