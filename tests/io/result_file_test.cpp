#include <gtest/gtest.h>
#include <unistd.h>

#include <cmath>
#include <filesystem>
#include <numeric>

#include "support/errors.hpp"
#include "sympex/io/result_reader.hpp"
#include "sympex/io/result_writer.hpp"

namespace sympex {
namespace {

namespace fs = std::filesystem;
using Values = std::vector<double>;

// Every value tells its step and its place.
Values state_at(std::size_t step, std::size_t size) {
  Values x(2 * size);
  std::iota(x.begin(), x.end(), 1e6 * static_cast<double>(step));
  return x;
}

StepRecord record_at(std::size_t step) {
  const auto k = static_cast<double>(step);
  StepRecord record;
  record.step = step;
  record.time = k / 2;
  record.energy = {k + 0.1, k + 0.2, k + 0.3, k + 0.4, k + 0.5};
  record.baseline = {7, k + 0.6, k + 0.7};
  record.invariants = {-k};
  record.krylov_dimension = 2 * step;
  record.fallbacks = step / 2;
  record.error_estimate = k + 0.8;
  return record;
}

void write_steps(ResultWriter& writer, std::size_t first, std::size_t last, std::size_t size = 3) {
  for (auto step = first; step <= last; ++step) writer.write(record_at(step), state_at(step, size));
}

WriterOptions with(IfExists if_exists, std::size_t every = 1) {
  WriterOptions options;
  options.if_exists = if_exists;
  options.every = every;
  options.flush_seconds = 1e9;
  return options;
}

template <class Exception, class Action>
void expect_error(const std::string& words, const Action& action) {
  EXPECT_TRUE(testing::refuses<Exception>(action, words));
}

class ResultFile : public ::testing::Test {
 protected:
  void SetUp() override { fs::create_directory(folder); }
  void TearDown() override { fs::remove_all(folder); }

  const fs::path folder = fs::temp_directory_path() / ("sympex-result-" + std::to_string(getpid()));
  const fs::path path = folder / "result.h5";
};

TEST_F(ResultFile, ReadsBackAllThatWasWritten) {
  ResultLayout layout;
  layout.size = 6;
  layout.axes = {{0, 1}, {2, 3, 4}};
  layout.probes = {5, 0};
  layout.invariant_names = {"norm"};
  layout.control_size = 1;
  layout.config = "größe = 1\n" + std::string(100'000, '#');
  layout.numbers = {{"cost", NAN}};
  layout.identity = {{"mesh (a/b.mtx)", "12"}};
  WriterOptions options = with(IfExists::refuse, 2);
  options.control = [](ConstView x, double t, View u) { u[0] = x[1] + t; };
  ResultWriter writer(path, layout, options);
  write_steps(writer, 0, 5, 6);
  writer.set_number("cost", 2.5);
  writer.close(RunStatus::complete, state_at(5, 6));

  const ResultReader result(path);
  EXPECT_EQ(result.status(), RunStatus::complete);
  EXPECT_FALSE(result.has_writer());
  EXPECT_EQ(result.layout().axes, layout.axes);
  EXPECT_EQ(result.layout().probes, layout.probes);
  EXPECT_EQ(result.layout().config, layout.config);
  EXPECT_EQ(result.layout().identity, layout.identity);
  EXPECT_EQ(result.layout().numbers, (std::map<std::string, double>{{"cost", 2.5}}));
  EXPECT_EQ(result.times(), (Values{0, 1, 2, 2.5}));
  EXPECT_EQ(result.monitor("norm", {1, 9, 2}), (Values{-1, -3, -5}));
  EXPECT_EQ(result.read(ResultTable::p, {1, 2}, {1, 2, 3}),
            (Values{2e6 + 7, 2e6 + 10, 4e6 + 7, 4e6 + 10}));
  EXPECT_EQ(result.read(ResultTable::probe_p, {3, 1}), (Values{3e6 + 11, 3e6 + 6}));
  EXPECT_EQ(result.read(ResultTable::control, {3}), (Values{5e6 + 3.5}));
  EXPECT_TRUE(result.times({4}).empty());

  Values x(12);
  const StepRecord record = result.read_frame(2, x);
  EXPECT_EQ(x, state_at(4, 6));
  EXPECT_EQ((Values{record.time, record.energy.total, record.energy.kinetic, record.energy.elastic,
                    record.energy.remainder, record.energy.drift, record.baseline.initial,
                    record.baseline.work, record.baseline.largest_part, record.error_estimate,
                    record.invariants.at(0)}),
            (Values{2, 4.1, 4.2, 4.3, 4.4, 4.5, 7, 4.6, 4.7, 4.8, -4}));
  EXPECT_EQ((std::vector<std::size_t>{record.step, record.krylov_dimension, record.fallbacks}),
            (std::vector<std::size_t>{4, 8, 2}));
}

TEST_F(ResultFile, KeepsFramesOfAnyLengthWithAndWithoutCompression) {
  for (const std::size_t size : {1, 700, 20'000, 140'001}) {
    for (const int level : {0, 1}) {
      WriterOptions options = with(IfExists::replace);
      options.compression = level;
      options.flush_seconds = 0;
      ResultWriter writer(path, {}, options);
      write_steps(writer, 0, 6, size);
      writer.close();
      const ResultReader result(path);
      ASSERT_EQ(result.frame_count(), 7U);
      Values x(2 * size);
      for (std::size_t frame = 0; frame < 7; ++frame) {
        result.read_frame(frame, x);
        EXPECT_TRUE(x == state_at(frame, size)) << size << " coordinates, level " << level;
      }
    }
  }
}

TEST_F(ResultFile, CountsAFrameOnlyOnceReadersSeeIt) {
  ResultWriter writer(path, {}, with(IfExists::refuse));
  write_steps(writer, 0, 4);
  EXPECT_EQ(writer.frames_written(), 1U);
  EXPECT_EQ(ResultReader(path).frame_count(), 1U);
  writer.flush();
  EXPECT_EQ(writer.frames_written(), 5U);
  EXPECT_EQ(ResultReader(path).frame_count(), 5U);
  EXPECT_TRUE(ResultReader(path).has_writer());
}

TEST_F(ResultFile, FlushesByItselfBeforeItsBufferGrowsLarge) {
  ResultWriter writer(path, {}, with(IfExists::refuse));
  write_steps(writer, 0, 1000, 1000);
  EXPECT_GT(writer.frames_written(), 800U);
}

TEST_F(ResultFile, ResumingCutsTheMonitorBackToTheLastFrame) {
  {
    ResultWriter writer(path, {}, with(IfExists::refuse, 4));
    write_steps(writer, 0, 6);
  }
  EXPECT_EQ(ResultReader(path).status(), RunStatus::interrupted);
  ResultWriter writer(path, {}, with(IfExists::resume, 4));
  Values x(6);
  EXPECT_EQ(writer.restore(x).value().step, 4U);
  EXPECT_EQ(x, state_at(4, 3));
  write_steps(writer, 5, 8);
  writer.close();
  const ResultReader result(path);
  EXPECT_EQ(result.times(), (Values{0, 2, 4}));
  EXPECT_EQ(result.monitor("time"), (Values{0, 0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4}));
}

TEST_F(ResultFile, ObservesARunAndItsExtension) {
  const FunctionSystem rotation(make_dense_operator(2, Values{0, 1, -1, 0}));
  for (const double end : {1.0, 3.0}) {
    Values x = {1, 0};
    RunOptions options;
    options.time = {0, end, 0.1};
    ResultWriter writer(path, {}, with(IfExists::resume, 10));
    options.resume_from = writer.restore(x);
    EXPECT_EQ(run(rotation, x, options, {writer.observer()}).steps, end == 1 ? 10U : 20U);
    writer.close();
  }
  const ResultReader result(path);
  EXPECT_EQ(result.times(), (Values{0, 1, 2, 3}));
  EXPECT_NEAR(result.read(ResultTable::q, {result.frame_count() - 1, 1}).at(0), std::cos(3.0),
              1e-8);
}

TEST_F(ResultFile, AWriterWithoutRecordsLeavesEverythingAsItWas) {
  ResultWriter(path).close();
  EXPECT_TRUE(fs::is_empty(folder));
  ResultWriter writer(path);
  write_steps(writer, 0, 2);
  writer.close();
  ResultWriter(path, {}, with(IfExists::replace)).close();
  EXPECT_EQ(ResultReader(path).frame_count(), 3U);
  EXPECT_EQ(std::distance(fs::directory_iterator(folder), {}), 1);
}

TEST_F(ResultFile, AnExceptionClosesItAsFailed) {
  expect_error<NumericalError>("blow-up", [&] {
    ResultWriter writer(path, {}, with(IfExists::refuse));
    write_steps(writer, 0, 2);
    throw NumericalError("blow-up");
  });
  EXPECT_EQ(ResultReader(path).status(), RunStatus::failed);
  EXPECT_EQ(ResultReader(path).frame_count(), 3U);
}

TEST_F(ResultFile, HasNoEnergySeriesWhereTheEnergyIsUnknown) {
  ResultLayout layout;
  layout.has_energy = false;
  ResultWriter writer(path, layout);
  write_steps(writer, 0, 1);
  writer.close();
  const ResultReader result(path);
  EXPECT_FALSE(result.layout().has_energy);
  expect_error<InputError>("has no /monitor/energy", [&] { result.monitor("energy"); });
}

TEST_F(ResultFile, RefusesMisuseAndStaysUsable) {
  ResultWriter writer(path);
  expect_error<IoError>("another run", [&] { ResultWriter second(path); });
  write_steps(writer, 0, 0);
  expect_error<IoError>("another run",
                        [&] { ResultWriter second(path, {}, with(IfExists::replace)); });
  expect_error<InputError>("states of 6 values", [&] { write_steps(writer, 1, 1, 4); });
  expect_error<InputError>("'cost'", [&] { writer.set_number("cost", 1); });
  write_steps(writer, 1, 1);
  writer.close();
  expect_error<InputError>("closed", [&] { write_steps(writer, 2, 2); });
  expect_error<InputError>("exists already", [&] { ResultWriter second(path); });
  EXPECT_EQ(ResultReader(path).record_count(), 2U);

  ResultLayout layout;
  layout.size = 3;
  layout.identity = {{"mass", "2"}};
  expect_error<InputError>("mass was absent and is now 2",
                           [&] { ResultWriter second(path, layout, with(IfExists::resume)); });
  layout.invariant_names = {"energy"};
  expect_error<InputError>("named 'energy'",
                           [&] { ResultWriter second(folder / "other.h5", layout); });
}

}  // namespace
}  // namespace sympex
