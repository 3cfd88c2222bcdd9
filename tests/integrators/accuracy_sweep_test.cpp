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

TEST(AccuracySweep, MeetsTheAccuracyOrSaysFromWhenItDoesNot) {
  const char* wanted = std::getenv("SYMPEX_SWEEP_SEEDS");
  const int count = wanted != nullptr ? std::stoi(wanted) : 18;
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
    if (wanted == nullptr) continue;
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

}  // namespace
}  // namespace sympex::testing
