#include <gtest/gtest.h>
#include <unistd.h>

#include <fstream>
#include <sympex/io.hpp>

#include "oscillator.hpp"

namespace compatibility {
namespace {

namespace fs = std::filesystem;
using Names = std::vector<std::string>;
using sympex::ResultTable;
using sympex::RunStatus;

class Io : public testing::Test {
 protected:
  Io() { fs::create_directory(folder); }
  ~Io() override { fs::remove_all(folder); }

  const fs::path folder =
      fs::temp_directory_path() / ("sympex-compatibility-" + std::to_string(getpid()));
  const fs::path result = folder / "result.h5";
};

TEST_F(Io, MatrixFiles) {
  sympex::write_vector(folder / "u.mtx", Vector{1, 0.1});
  EXPECT_EQ(sympex::read_vector(folder / "u.mtx"), (Vector{1, 0.1}));
  EXPECT_EQ(sympex::read_matrix(folder / "u.mtx")(1, 0), 0.1);
  EXPECT_THROW(sympex::write_vector(folder / "absent/u.mtx", Vector{1}), sympex::IoError);
}

TEST_F(Io, Formulas) {
  sympex::Sites sites = sympex::Sites::of_grid({{1, 2, 3}});
  EXPECT_EQ(sites.variables(), Names{"x"});
  EXPECT_EQ(sites.axes.at(0).size(), sites.count);
  sites.begin = 1;
  sites.end = 3;
  const sympex::Formula formula("x * t", {"x", "t"}, "here");
  EXPECT_TRUE(formula.uses("t") && !formula.is_constant());
  EXPECT_EQ(formula({2, 3}), 6);
  Vector values(sites.size());
  formula.sample(sites, values, 10);
  EXPECT_EQ(values, (Vector{20, 30}));
}

TEST_F(Io, RunFiles) {
  sympex::write_vector(folder / "k.mtx", Vector{7});
  std::ofstream(folder / "run.toml") << "[s]\nn = 2\nword = 'b'\nf = '2*i'\nk = 'k.mtx'\n";
  const sympex::RunFile file = sympex::RunFile::read(folder / "run.toml", {"s.on=true"});
  EXPECT_EQ(file.path(), folder / "run.toml");
  EXPECT_THROW(file.refuse_unknown_keys(), sympex::InputError);

  const sympex::Section s = file.section("s");
  EXPECT_TRUE(s.has("n") && s.is_number("n") && s.is_text("word") && s.flag("on", false));
  EXPECT_EQ(s.number("absent", 0.5), 0.5);
  EXPECT_EQ(s.count("n"), s.counts("n").at(0));
  EXPECT_EQ(s.numbers("n"), Vector{2});
  EXPECT_EQ(s.text("word"), s.choice("word", {"a", "b"}, "a"));
  EXPECT_EQ(s.choices("word", {"a", "b"}), Names{"b"});
  EXPECT_EQ(s.formula("f", {"i"})({4}), 8);
  Vector values(2);
  s.field_into("f", sympex::Sites(2), values);
  EXPECT_EQ(s.field("f", sympex::Sites(2), 0), values);
  EXPECT_EQ(s.blame("k", [&] { return s.matrix("k"); }).values, Vector{7});
  EXPECT_THROW(s.fail("n", "is wrong"), sympex::InputError);

  const sympex::InputFile input = file.input_files().at(0);
  EXPECT_EQ(input.key, "s.k");
  EXPECT_EQ(input.source, input.file);
}

TEST_F(Io, ChangesInRunFiles) {
  const sympex::RunFile file = sympex::RunFile::parse("[s]\nn = 2\n", "run.toml");
  file.section("s").count("n");
  EXPECT_TRUE(file.changes_since(file.to_toml()).empty());
  const sympex::ChangedKey change = file.changes_since("[s]\nn = 3\n").at(0);
  EXPECT_EQ((Names{change.key, change.before, change.now}), (Names{"s.n", "3", "2"}));
}

TEST_F(Io, RunIsWrittenAndResumed) {
  const sympex::FunctionSystem system = stiffened_oscillator();
  sympex::WriterOptions output;
  output.if_exists = sympex::IfExists::resume;
  Vector x{1, 0};
  for (const double end : {0.5, 1.0}) {
    sympex::ResultWriter writer(result, {}, output);
    sympex::RunOptions options;
    options.time = {0, end, 0.25};
    options.resume_from = writer.restore(x);
    EXPECT_EQ(sympex::run(system, x, options, {writer.observer()}).steps, 2U);
    writer.close();
  }
  const sympex::ResultReader reader(result);
  EXPECT_EQ(reader.times(sympex::Slice{0, 3, 2}), (Vector{0, 0.5, 1}));
  EXPECT_EQ(reader.monitor("energy", {0, 1}), Vector{4.5});
  Vector last(2);
  EXPECT_EQ(reader.read_frame(4, last).step, 4U);
  EXPECT_EQ(last, x);
  EXPECT_EQ(reader.read_frame(0, 0, last).step, 0U);

  output.if_exists = sympex::IfExists::refuse;
  EXPECT_THROW(sympex::ResultWriter(result, {}, output), sympex::InputError);
}

TEST_F(Io, WholeLayoutIsKeptAndReported) {
  sympex::ResultLayout layout;
  layout.size = 2;
  layout.axes = {{0, 1}, {0}};
  layout.probes = {1};
  layout.invariant_names = {"charge"};
  layout.control_size = 1;
  layout.has_energy = true;
  layout.config = "a test";
  layout.integrator = "verlet";
  layout.numbers = {{"cost", 0}};
  layout.identity = {{"mesh", "coarse"}};
  sympex::WriterOptions output;
  output.if_exists = sympex::IfExists::replace;
  output.every = 2;
  output.compression = 1;
  output.flush_seconds = 0;
  output.control = [](sympex::ConstView x, double, sympex::View u) { u[0] = -x[0]; };

  sympex::ResultWriter writer(result, layout, output);
  sympex::StepRecord record;
  record.invariants = {1};
  const Vector x{1, 2, 3, 4};
  writer.write(record, x);
  writer.set_number("cost", 5);
  writer.flush();
  EXPECT_EQ(writer.frames_written(), 1U);
  writer.close(RunStatus::failed, x);

  const sympex::ResultReader reader(result);
  EXPECT_EQ(reader.path(), result);
  EXPECT_EQ(reader.format_version(), sympex::result_format_version);
  EXPECT_EQ(reader.sympex_version(), sympex::version());
  EXPECT_EQ(sympex::name_of(reader.status()), "failed");
  EXPECT_FALSE(reader.has_writer());
  EXPECT_EQ(reader.layout().numbers.at("cost"), 5);
  EXPECT_EQ(reader.layout().integrator, "verlet");
  EXPECT_EQ(reader.frame_count(), reader.record_count());
  EXPECT_FALSE(reader.monitor_names().empty());
  sympex::Slice second;
  second.first = second.count = second.stride = 1;
  EXPECT_EQ(reader.read(ResultTable::q, {}, second), reader.read(ResultTable::probe_q));
  EXPECT_EQ(reader.read(ResultTable::p, {}, second), reader.read(ResultTable::probe_p));
  EXPECT_EQ(reader.read(ResultTable::control), Vector{-1});

  sympex::write_report(folder / "page.html", {result});
  EXPECT_GT(fs::file_size(folder / "page.html"), 0U);
  EXPECT_EQ(sympex::write_xdmf(result), folder / "result.xdmf");
}

TEST_F(Io, ObserverForOdeint) {
  const sympex::ResultObserver plain(folder / "plain.h5");
  plain(Vector{1, 0}, 0);
  plain.close(RunStatus::interrupted);
  EXPECT_EQ(sympex::ResultReader(folder / "plain.h5").status(), RunStatus::interrupted);

  const sympex::EnergyObserver monitor([](const Vector& x) { return 3 * x[0]; });
  const sympex::ResultObserver with_energy(result, monitor);
  with_energy(Vector{1, 0}, 0);
  with_energy.close();
  const sympex::ResultReader reader(result);
  EXPECT_EQ(reader.monitor("energy"), Vector{3});
  EXPECT_EQ(reader.status(), RunStatus::complete);
  EXPECT_EQ(sympex::name_of(RunStatus::running), "running");
}

}  // namespace
}  // namespace compatibility
