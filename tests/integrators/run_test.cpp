#include "support/pendulums.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex::testing {
namespace {

std::vector<StepRecord> records_of(const System& system, View x, const RunOptions& options) {
  std::vector<StepRecord> records;
  run(system, x, options,
      {[&](const StepRecord& record, ConstView) { records.push_back(record); }});
  return records;
}

TEST(TimeGrid, LosesNoStepToRoundingAndEndsExactly) {
  EXPECT_EQ((TimeGrid{0, 1, 0.2}).step_count(), 5U);
  EXPECT_EQ((TimeGrid{0, 0.3, 0.1}).step_count(), 3U);
  EXPECT_EQ((TimeGrid{0, 0.3, 0.1}).time(3), 0.3);
  EXPECT_EQ((TimeGrid{1e6, 1e6 + 0.7, 0.1}).step_count(), 7U);
  EXPECT_EQ((TimeGrid{0, 1, 0.3}).step_count(), 4U);
  EXPECT_EQ((TimeGrid{2, 1, 0.25}).time(1), 1.75);
  EXPECT_TRUE(refuses<InputError>([] { TimeGrid{0, 1, 0}.validate(); }, "zero"));
}

TEST(Run, FollowsAStringForwardsAndBackwards) {
  const PluckedString string(3000);
  const FunctionSystem system(make_second_order_operator(string.stiffness));
  for (const Integrator integrator : {Integrator::exact, Integrator::verlet}) {
    for (const double end : {1.0, -0.7}) {
      Vector x = string.initial;
      const RunReport report = run(system, x, run_options(integrator, end, 0.02, 1e-8));
      EXPECT_LT(energy_error(string.hamiltonian, x, string.at(end)), 1e-8);
      EXPECT_EQ(report.trend, DriftTrend::rounding);
    }
  }
}

TEST(Run, OnlyAJOrthogonalBasisConservesEnergyAtAnyDimension) {
  const PluckedString string(400);
  const FunctionSystem system(make_second_order_operator(string.stiffness));
  for (const char* method : {"heks", "shifted_heks", "lanczos", "arnoldi"}) {
    RunOptions options = run_options(Integrator::exact, 20, 0.005);
    options.krylov.method = parse_krylov_method(method);
    options.krylov.dimension = 8;
    Vector x = string.initial;
    const double drift = run(system, x, options).largest_drift;
    EXPECT_EQ(drift <= 1e-10, options.krylov.method != KrylovMethod::arnoldi) << method << drift;
  }
}

TEST(Run, MeasuresDriftAgainstTheLargestPartWhenStartingFromRest) {
  const FunctionSystem loaded(make_dense_operator(2, Vector{0, 1, -1, 0}), {0, 3});
  Vector x{0, 0};
  const auto records = records_of(loaded, x, run_options(Integrator::automatic, M_PI, M_PI / 4));
  EXPECT_LT(relative_error(x, {6, 0}), 1e-14);
  EXPECT_NEAR(records.back().baseline.largest_part, 18, 1e-12);
  EXPECT_NEAR(records.back().energy.drift, 0, 1e-14);
}

TEST(Run, ResumesWhereItWasToldToStop) {
  const Pendulums system(false, true);
  RunOptions options = run_options(Integrator::symplectic4, 1, 0.1);
  Vector whole = Pendulums::initial(), x = whole;
  const StepRecord expected = records_of(system, whole, options).back();

  options.should_stop = [asked = 0]() mutable { return ++asked == 3; };
  options.resume_from = records_of(system, x, options).back();
  options.should_stop = {};
  const auto rest = records_of(system, x, options);
  ASSERT_EQ(rest.size(), 7U);
  EXPECT_EQ(rest.back().step, 10U);
  EXPECT_LT(relative_error(x, whole), 1e-13);
  EXPECT_NEAR(rest.back().energy.drift, expected.energy.drift, 1e-11);
}

TEST(Run, WarnsOrStopsWhereTheDriftPassesItsLimit) {
  const Pendulums system(false, false);
  RunOptions options = run_options(Integrator::euler, 10, 0.1);
  options.max_drift = 0.05;
  int warnings = 0;
  options.krylov.log = [&](LogLevel level, const std::string& text) {
    warnings += level == LogLevel::warning && text.find("max_drift") != std::string::npos;
  };
  Vector x = Pendulums::initial();
  EXPECT_EQ(run(system, x, options).trend, DriftTrend::growing);
  EXPECT_EQ(warnings, 1);
  options.on_drift = DriftAction::stop;
  x = Pendulums::initial();
  EXPECT_TRUE(refuses<NumericalError>([&] { run(system, x, options); }, "max_drift"));
}

TEST(Run, StopsAtABlowUpWithTheTimeAndTheLastGoodState) {
  const FunctionSystem runaway(
      make_dense_operator(2, Vector{0, 1, 0, 0}), Remainder::position,
      [](ConstView x, double, View g) { g[1] = std::pow(x[0], 3); },
      [](ConstView x, double) { return -std::pow(x[0], 4) / 4; });
  Vector x{1, 1}, last;
  const Observer keep = [&](const StepRecord&, ConstView seen) {
    last.assign(seen.begin(), seen.end());
  };
  EXPECT_TRUE(refuses<NumericalError>(
      [&] { run(runaway, x, run_options(Integrator::verlet, 5, 0.01), {keep}); }, "at t = 1.3"));
  EXPECT_EQ(x, last);
}

TEST(Run, TakesNoStepsWhereTheSystemKnowsItsState) {
  struct Decay : FunctionSystem {
    using FunctionSystem::FunctionSystem;
    void project(View x, double t) const override { x[0] = -(x[1] = -std::exp(-t)); }
    double projection_interval() const override { return 0; }
  };
  const Decay decay(make_dense_operator(2, Vector{0, 1, 1, 0}));
  for (const Integrator integrator : {Integrator::exact, Integrator::verlet}) {
    Vector x{1, -1};
    EXPECT_EQ(run(decay, x, run_options(integrator, 100, 10)).krylov.bases, 0U);
    EXPECT_EQ(x[0], std::exp(-100.0));
  }
}

TEST(Run, WarnsAndThenStopsWhenGrowingModesSwampTheSolution) {
  const FunctionSystem saddle(make_dense_operator(2, Vector{0, 1, 2, 0}));
  RunOptions options = run_options(Integrator::exact, 20, 1, 1e-8);
  std::string warning;
  options.krylov.log = [&](LogLevel level, const std::string& text) {
    if (level == LogLevel::warning) warning = text;
  };
  Vector x{1, -std::sqrt(2.0)};
  const Observer check = [](const StepRecord& record, ConstView state) {
    EXPECT_NEAR(state[0] * std::exp(std::sqrt(2.0) * record.time), 1, 0.01);
  };
  EXPECT_TRUE(refuses<NumericalError>([&] { run(saddle, x, options, {check}); }, "growing modes"));
  EXPECT_NE(warning.find("growing modes"), std::string::npos);
}

}  // namespace
}  // namespace sympex::testing
