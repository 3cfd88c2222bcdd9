#include <gtest/gtest.h>

#include "control/choice/storage.hpp"
#include "control/choice/strategy.hpp"

namespace sympex::detail {
namespace {

using Method = KrylovMethod;

class UnusedSolver : public Solver {
  void solve(Span<const View> /*vectors*/, double /*accuracy*/) const override { ADD_FAILURE(); }
};

/// A second-order operator with a highest frequency of 1. Costs are for each coordinate.
Facts mesh(std::size_t coordinates, double factorization = 30, double solve = 3) {
  const auto n = static_cast<double>(coordinates);
  Facts facts{2 * coordinates, 1, n, true, true};
  facts.solve_cost = [=](double) { return SolveCost{factorization * n, solve * n}; };
  facts.solver = [](double) { return std::make_shared<UnusedSolver>(); };
  return facts;
}

Facts general(std::size_t coordinates) {
  Facts facts = mesh(coordinates);
  facts.is_second_order = facts.can_regenerate = false;
  return facts;
}

Facts singular(Facts facts, double largest_singular_shift) {
  facts.solver = [=, regular = facts.solver](double shift) {
    if (shift <= largest_singular_shift) throw NumericalError("singular");
    return regular(shift);
  };
  return facts;
}

Task flow(double time, FrequencyContent content = {1e-4, 1e-4}, std::size_t halves = 2) {
  Task task{Task::Kind::flow, time, 1, halves};
  task.frequencies = [content] { return content; };
  return task;
}

constexpr FrequencyContent rough{0.5, 0.5};

TEST(Choice, TakesTheCheapestBasis) {
  struct Row {
    const char* name;
    Facts facts;
    Task task;
    double run;
    Method method;
    Family family;
  };
  const Row rows[]{
      {"short step", mesh(20000), flow(5), 0, Method::lanczos, Family::split},
      {"stiff and smooth", mesh(20000), flow(1e4), 0, Method::shifted_heks, Family::split},
      {"stiff and rough", mesh(20000, 1e4, 50), flow(1e4, rough), 0, Method::lanczos,
       Family::split},
      {"dear factor", mesh(20000, 1e5), flow(1e3), 0, Method::lanczos, Family::split},
      {"shared by a run", mesh(20000, 1e5), flow(1e3), 1e7, Method::shifted_heks, Family::split},
      {"no solves", singular(mesh(20000), infinity), flow(1e4), 0, Method::lanczos, Family::split},
      {"general, short", general(20000), flow(5), 0, Method::lanczos, Family::pairs},
      {"general, stiff", general(20000), flow(1e4), 0, Method::shifted_heks, Family::pairs},
      {"sign", general(20000), {Task::Kind::sign, 1}, 0, Method::heks, Family::heks},
  };
  const KrylovOptions options;
  for (const Row& row : rows) {
    Strategy strategy(row.facts, options);
    strategy.expect_steps(row.run);
    const Plan plan = strategy.choose(row.task);
    EXPECT_EQ(plan.method, row.method) << row.name;
    EXPECT_EQ(plan.family, row.family) << row.name;
  }
}

TEST(Choice, HoldsTheShiftBetweenMultiplesOfTheInverseTime) {
  struct Row {
    double frequency, run, shift;
  };
  KrylovOptions options;
  options.method = Method::shifted_heks;
  for (const Row& row : {Row{1e-5, 0, 0.012}, Row{0.01, 0, 0.035}, Row{0.5, 0, 0.048},
                         Row{1e-5, 1e6, 0.0025}, Row{0.002, 1e6, 0.007}, Row{0.5, 1e6, 0.012}}) {
    Strategy strategy(mesh(20000), options);
    strategy.expect_steps(row.run);
    EXPECT_DOUBLE_EQ(strategy.choose(flow(1000, {row.frequency, 0})).recipe.shift, row.shift);
    EXPECT_DOUBLE_EQ(strategy.choose(flow(300)).recipe.shift, row.shift) << "the factor is kept";
  }
}

TEST(Choice, ShiftsTheSolvesOfASingularOperator) {
  KrylovOptions options;
  options.method = Method::heks;
  const Plan plan = Strategy(singular(mesh(20000), 0), options).choose(flow(1000));
  EXPECT_EQ(plan.method, Method::shifted_heks);
  EXPECT_DOUBLE_EQ(plan.recipe.shift, 0.012);
}

TEST(Choice, GivesUpSolvesThatDoNotPayAndTriesThemAgainLater) {
  const KrylovOptions options;
  Strategy strategy(mesh(20000), options);
  strategy.expect_steps(1e9);
  const Task task = flow(1000);
  const Plan trial = strategy.choose(task);
  ASSERT_EQ(trial.method, Method::shifted_heks);
  strategy.learn(trial, task, trial.limit, task.time / 100);
  int steps = 0;
  for (Plan plan; (plan = strategy.choose(task)).method == Method::lanczos && steps < 100;
       ++steps) {
    strategy.learn(plan, task, 2300, task.time);
  }
  EXPECT_GT(steps, 5);
  EXPECT_LT(steps, 100);
}

TEST(Choice, RecoversWithEverSturdierBases) {
  KrylovOptions options;
  options.method = Method::heks;
  Strategy strategy(general(1000), options);
  std::vector<Family> families;
  for (std::optional plan = strategy.choose(flow(1)); plan;
       plan = strategy.recover(*plan, flow(1), "")) {
    families.push_back(plan->family);
  }
  EXPECT_EQ(families, (std::vector{Family::heks, Family::pairs, Family::halves}));
}

TEST(Choice, StoresALanczosBasisOnlyWhileThatIsCheaper) {
  struct Row {
    const char* name;
    std::size_t coordinates;
    double time;
    std::size_t halves;
    bool can_regenerate;
    std::size_t limit;
    bool regenerates;
  };
  const Row rows[]{
      {"whole space", 50, 1e3, 2, true, 120, false},
      {"fits the cache", 20000, 100, 2, true, 1280, false},
      {"outgrows it", 200000, 1e3, 2, true, 4096, true},
      {"far, from rest", 200000, 1e4, 1, true, 32768, true},
      {"consistent mass", 200000, 1e3, 2, false, 256, false},
  };
  KrylovOptions options;
  options.method = Method::lanczos;
  for (const Row& row : rows) {
    Facts facts = mesh(row.coordinates);
    facts.product_cost /= 4;
    facts.can_regenerate = row.can_regenerate;
    const Plan plan = Strategy(facts, options).choose(flow(row.time, rough, row.halves));
    EXPECT_EQ(plan.limit, row.limit) << row.name;
    EXPECT_EQ(plan.recipe.regenerate, row.regenerates) << row.name;
  }
}

TEST(Choice, ReadsStatesEarlyOnlyWithMemoryToSpare) {
  Plan plan;
  plan.family = Family::split;
  Task task = flow(1);
  task.knows_outputs = true;
  const Facts facts = mesh(1000);
  const std::size_t column = column_bytes(facts, plan.family, task);
  EXPECT_EQ(column, 4000);
  EXPECT_EQ(outputs_at_once(plan, task, 32, facts, 1000 * column), 3);
  EXPECT_EQ(outputs_at_once(plan, task, 400, facts, 1000 * column), 8);
  EXPECT_EQ(outputs_at_once(plan, task, 400, facts, 404 * column), 2);
}

}  // namespace
}  // namespace sympex::detail
