#include <gtest/gtest.h>

#include <sympex/simulation.hpp>
#include <sympex/simulation/failure.hpp>
#include <sympex/simulation/thread_scope.hpp>

namespace compatibility {
namespace {

class CountingRanks : public sympex::Ranks {
 public:
  std::size_t count() const override { return 1; }
  bool is_first() const override { return true; }
  void together(const std::function<void()>& action) const override { action(); }
  sympex::Problem build(
      const std::function<sympex::Problem(const sympex::Backend&)>& make) const override {
    ++built;
    return Ranks::build(make);
  }

  mutable int built = 0;
};

TEST(Simulation, RunsTablesInMemory) {
  const std::vector<double> stiffness{4};
  const sympex::Callable one{
      [](const sympex::Callable::Arguments&, sympex::View values) { values[0] = 1; }, {"i"}, "one"};
  const sympex::Table tables{{"problem", sympex::Value::table({{"kind", "structure"}})},
                             {"problem.stiffness", sympex::Array{stiffness, {1, 1}, nullptr}},
                             {"problem.mass", sympex::SparseMatrix::identity(1)},
                             {"initial.q", one},
                             {"initial.p", [](double i) { return i - 1; }},
                             {"output.probes", sympex::Value::list({1})},
                             {"output.xdmf", false},
                             {"time.step", 0.5}};
  const sympex::ThreadScope threads(1);
  const auto ranks = std::make_shared<CountingRanks>();
  sympex::Progress last;
  sympex::SimulationOptions options;
  options.output = "unused.h5";
  options.memory = std::make_shared<sympex::MemoryResult>();
  options.threads = 1;
  options.log = [](sympex::LogLevel, const std::string&) {};
  options.progress = [&](const sympex::Progress& progress) { last = progress; };
  options.should_stop = [] { return false; };
  options.registry = sympex::ProblemRegistry();
  options.ranks = ranks;

  sympex::Simulation simulation(sympex::RunFile::of(tables).with({{"time.end", 1}}), options);
  EXPECT_EQ(ranks->built, 1);
  EXPECT_EQ(simulation.problem().coordinates, 1);
  EXPECT_TRUE(simulation.output().empty());
  const sympex::SimulationReport report = simulation.run(sympex::IfExists::replace);
  EXPECT_TRUE(report.run.complete && report.from == 0 && report.seconds > 0 &&
              report.numbers.empty());
  EXPECT_TRUE(last.time == 1 && last.done == 1 && last.seconds > 0 && last.seconds_left == 0);
  EXPECT_EQ(last.frames, report.frames);
  EXPECT_EQ(simulation.resume().run.steps, 0);

  const sympex::MemoryResult& result = *options.memory;
  EXPECT_EQ(result.status, sympex::RunStatus::complete);
  EXPECT_EQ(result.time, result.monitor.at("time"));
  EXPECT_TRUE(result.q == result.probe_q && result.p == result.probe_p && result.control.empty());
  EXPECT_TRUE(result.layout.size == 1 && result.last.step == 2);
}

TEST(Simulation, SectionsNestAndFailuresHaveAStatus) {
  const auto file =
      sympex::RunFile::parse("[s]\na = { b = [['x']] }\nc = [{ d = 1 }]\n", "run.toml");
  const sympex::Section section = file.section("s");
  EXPECT_TRUE(section.is_table("a") && section.is_list("c") && !section.is_formula("a"));
  EXPECT_EQ(section.table("a").choice_lists("b", {"x"}).at(0).at(0), "x");
  EXPECT_TRUE(file.fingerprints().empty());
  try {
    section.tables("c").at(0).text("d");
    FAIL();
  } catch (const std::exception&) {
    EXPECT_EQ(sympex::current_failure().status, sympex::bad_input);
  }
}

}  // namespace
}  // namespace compatibility
