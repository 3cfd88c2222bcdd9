#include "sympex/simulation.hpp"

#include <dlfcn.h>
#include <gtest/gtest.h>
#include <unistd.h>

#include <cmath>

#include "support/errors.hpp"
#include "sympex/io/result_reader.hpp"
#include "sympex/krylov/interruption.hpp"
#include "sympex/krylov/runtime.hpp"

namespace sympex {
namespace {

namespace fs = std::filesystem;
using testing::refuses;
using Values = std::vector<double>;

constexpr std::size_t n = 40;

// 1, 2, …, n.
Values frequencies() {
  Values values(n);
  for (std::size_t i = 0; i < n; ++i) values[i] = static_cast<double>(i + 1);
  return values;
}

// Separate springs, so that q = ω cos ωt.
RunFile springs() {
  Values squares = frequencies();
  for (double& value : squares) value *= value;
  return RunFile::of({{"problem", Value::table({{"kind", "structure"}})},
                      {"problem.stiffness", SparseMatrix::from_diagonal(squares)},
                      {"initial.q", frequencies()},
                      {"time.end", 2},
                      {"time.step", 0.125}});
}

void expect_springs_at(double t, ConstView frames) {
  ASSERT_GE(frames.size(), n);
  for (const double omega : frequencies()) {
    EXPECT_NEAR(frames[frames.size() - n + std::lround(omega) - 1], omega * std::cos(omega * t),
                1e-5);
  }
}

SimulationOptions in_memory() {
  SimulationOptions options;
  options.memory = std::make_shared<MemoryResult>();
  return options;
}

MemoryResult result_of(const RunFile& file) {
  const SimulationOptions options = in_memory();
  Simulation(file, options).run();
  return *options.memory;
}

class InAFile : public ::testing::Test {
 protected:
  InAFile() {
    options.output = fs::temp_directory_path() / ("sympex-" + std::to_string(getpid()) + ".h5");
  }
  ~InAFile() override { fs::remove(*options.output); }

  SimulationOptions options;
};

TEST_F(InAFile, HoldsWhatMemoryHolds) {
  const RunFile file = springs().with({{"output.every", 3}, {"output.probes", Values{2, 7}}});
  const SimulationReport report = Simulation(file, options).run();
  const ResultReader written(*options.output);
  const MemoryResult kept = result_of(file);
  expect_springs_at(2, kept.q);
  EXPECT_EQ(report.frames, 7);
  EXPECT_EQ(kept.time, written.times());
  EXPECT_EQ(kept.p, written.read(ResultTable::p));
  EXPECT_EQ(kept.probe_q, written.read(ResultTable::probe_q));
  EXPECT_EQ(kept.layout.config, written.layout().config);
  for (const auto& name : written.monitor_names()) {
    EXPECT_EQ(kept.monitor.at(name), written.monitor(name)) << name;
  }
}

TEST_F(InAFile, IsResumedOnlyWithTheSameArrays) {
  Simulation(springs(), options).run();
  Values other = frequencies();
  other[17] += 1e-9;
  for (const auto& [key, value] :
       Table{{"initial.q", other}, {"problem.stiffness", SparseMatrix::identity(n)}}) {
    Simulation changed(springs().with({{key, value}}), options);
    EXPECT_TRUE(refuses<InputError>([&] { changed.resume(); }, key + " was"));
  }
  Simulation longer(springs().with({{"time.end", 3}}), options);
  EXPECT_TRUE(refuses<InputError>([&] { longer.run(); }, "exists already"));
  EXPECT_EQ(longer.resume().from, 2);
  const Values frames = ResultReader(*options.output).read(ResultTable::q);
  expect_springs_at(3, frames);
}

TEST(Simulation, StopsOnRequestAndGoesOn) {
  SimulationOptions options = in_memory();
  Values done;
  options.progress = [&](const Progress& progress) { done.push_back(progress.done); };
  options.should_stop = [&] { return done.size() == 4; };
  Simulation simulation(springs().with({{"output.every", 100}}), options);
  EXPECT_FALSE(simulation.run().run.complete);
  EXPECT_EQ(done, (Values{0, 0.0625, 0.125, 0.1875, 0.25}));
  EXPECT_EQ(options.memory->status, RunStatus::interrupted);
  EXPECT_TRUE(refuses<InputError>([&] { simulation.run(); }, "holds a run already"));

  EXPECT_TRUE(simulation.resume().run.complete);
  EXPECT_EQ(options.memory->time, (Values{0, 0.5, 2}));
  EXPECT_EQ(options.memory->monitor.at("energy").size(), 17);
  expect_springs_at(2, options.memory->q);
}

TEST(Simulation, PassesOnWhatACallbackThrowsAndKeepsTheStepsBefore) {
  SimulationOptions options = in_memory();
  options.progress = [](const Progress& progress) {
    if (progress.time == 1) throw std::domain_error("enough");
  };
  Simulation simulation(springs().with({{"output.every", 100}}), options);
  EXPECT_THROW(simulation.run(), std::domain_error);
  EXPECT_EQ(options.memory->status, RunStatus::failed);
  expect_springs_at(1, options.memory->q);
}

RunFile membrane() {
  return RunFile::of({{"problem.kind", "wave"},
                      {"problem.points", Value::list({6, 5})},
                      {"time.end", 0.5},
                      {"time.step", 0.25}});
}

TEST(Simulation, CanBeInterruptedAnywhereAndGoesOn) {
  const RunFile chain = RunFile::of({{"problem.kind", "oscillators"},
                                     {"problem.count", 3},
                                     {"problem.beta", 1},
                                     {"initial.q", "i/4"},
                                     {"output.every", 2},
                                     {"output.probes", 2},
                                     {"time.end", 0.75},
                                     {"time.step", 0.25}});
  const MemoryResult whole = result_of(chain);
  int interruptions = 0;
  for (int allowed = 0; allowed == interruptions; ++allowed) {
    const SimulationOptions options = in_memory();
    Simulation simulation(chain, options);
    try {
      const InterruptionScope scope([left = allowed]() mutable {
        if (left-- == 0) throw Interrupted();
      });
      simulation.run();
    } catch (const Interrupted&) {
      ++interruptions;
      EXPECT_TRUE(options.memory->time.empty() || options.memory->status == RunStatus::interrupted);
      simulation.resume();
    }
    ASSERT_EQ(options.memory->probe_q.size(), whole.probe_q.size()) << allowed;
    EXPECT_NEAR(options.memory->probe_q.back(), whole.probe_q.back(), 1e-8) << allowed;
  }
  EXPECT_GT(interruptions, 6);
}

TEST(Simulation, TakesFunctionsForFormulas) {
  const MemoryResult texts = result_of(membrane().with(
      {{"initial.q", "x*(1 - y)"}, {"problem.speed", "1 + y"}, {"problem.source", "x*t"}}));
  const Callable of_y{[](const Callable::Arguments& arguments, View values) {
                        for (std::size_t i = 0; i < values.size(); ++i)
                          values[i] = 1 + arguments[0][i];
                      },
                      {"y"}};
  const MemoryResult functions = result_of(
      membrane().with({{"initial.q", [](double x, double y) { return x * (1 - y); }},
                       {"problem.speed", of_y},
                       {"problem.source", [](double x, double, double t) { return x * t; }}}));
  ASSERT_EQ(functions.q.size(), 90);
  for (std::size_t i = 0; i < 90; ++i) EXPECT_NEAR(functions.q[i], texts.q[i], 1e-7);
}

TEST(Simulation, NamesTheKeyOfABadValue) {
  const Values thirty(30, 1.0);
  Values with_nan = thirty;
  with_nan[20] = NAN;
  SparseMatrix torn = SparseMatrix::identity(n);
  torn.values.pop_back();
  const std::pair<RunFile, const char*> cases[] = {
      {membrane().with({{"time.stpe", 1}}), "run: unknown key 'time.stpe'; did you mean"},
      {membrane().with({{"initial.q", Array{thirty, {5, 6}}}}),
       "initial.q: the array is 5 × 6, but must be 6 × 5"},
      {membrane().with({{"initial.q", with_nan}}), "initial.q: value number 21 is nan"},
      {membrane().with({{"initial.q", frequencies()}}), "has 40 values, but 30 are needed"},
      {membrane().with({{"initial.q", [](double x) { return std::log(-x); }}}), "is not finite"},
      {membrane().with({{"initial.q", [](double, double, double) { return 0.0; }}}),
       "takes 3 arguments"},
      {membrane().with({{"time.end", frequencies()}}), "time.end: expected a finite number"},
      {springs().with({{"problem.stiffness", torn}}), "problem.stiffness: the arrays"}};
  for (const auto& bad : cases) {
    EXPECT_TRUE(refuses<InputError>([&] { result_of(bad.first); }, bad.second));
  }
}

TEST(Simulation, GivesBackTheThreadsThatItTook) {
  const auto blas_threads =
      reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, "openblas_get_num_threads"));
  const auto set = reinterpret_cast<void (*)(int)>(dlsym(RTLD_DEFAULT, "openblas_set_num_threads"));
  if (!blas_threads) GTEST_SKIP() << "the BLAS is not OpenBLAS";
  unsetenv("OPENBLAS_NUM_THREADS");
  set(2);
  set_thread_count(1);
  SimulationOptions options = in_memory();
  options.threads = 3;
  std::pair<int, int> during;
  options.progress = [&](const Progress&) { during = {thread_count(), blas_threads()}; };
  Simulation(springs(), options).run();
  EXPECT_EQ(during, std::pair(3, 1));
  EXPECT_EQ(std::pair(thread_count(), blas_threads()), std::pair(1, 2));
}

TEST(Section, ReadsAndChecksTablesWithinKeys) {
  const RunFile file = RunFile::parse(
      "[problem]\ndamping = { mass = 0.5 }\nloads = [\n  { time = 2 },\n  { time = [], sahpe = 1 "
      "},\n]\n",
      "run.toml");
  const Section problem = file.section("problem");
  EXPECT_EQ(problem.table("damping").number("mass"), 0.5);
  EXPECT_EQ(problem.table("absent").number("mass", 7), 7);
  const std::vector<Section> loads = problem.tables("loads");
  ASSERT_EQ(loads.size(), 2);
  EXPECT_EQ(loads[0].number("time"), 2);
  EXPECT_TRUE(
      refuses<InputError>([&] { loads[1].number("time"); }, "run.toml:5: problem.loads[2].time: "));
  EXPECT_FALSE(loads[1].has("shape"));
  EXPECT_TRUE(refuses<InputError>([&] { file.refuse_unknown_keys(); },
                                  "did you mean 'problem.loads[2].shape'"));
  EXPECT_TRUE(file.changes_since(file.to_toml()).empty());
}

}  // namespace
}  // namespace sympex
