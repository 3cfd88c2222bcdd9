#include "recorder.hpp"

#include <cmath>
#include <limits>

#include "sympex/io/detail/limits.hpp"

namespace sympex::detail {
namespace {

// A file cannot gain attributes while it is written, so they start out as NaN.
std::map<std::string, double> unknown_numbers(const Problem& problem, double start) {
  if (!problem.closing_attributes) return {};
  auto numbers = problem.closing_attributes(problem.initial_state, problem.initial_state, start);
  for (auto& number : numbers) number.second = std::numeric_limits<double>::quiet_NaN();
  return numbers;
}

ResultLayout layout_of(const Problem& problem, const RunFile& file, const RunSettings& settings,
                       const std::map<std::string, double>& numbers) {
  ResultLayout layout;
  layout.size = problem.coordinates;
  layout.axes = problem.axes;
  layout.probes = settings.output.probes;
  layout.invariant_names = problem.system->invariant_names();
  layout.control_size = problem.control_size;
  layout.config = file.to_toml();
  layout.integrator = name_of(resolve_integrator(settings.options.integrator, *problem.system));
  layout.numbers = numbers;
  layout.identity = file.fingerprints();
  return layout;
}

}  // namespace

Recorder::Recorder(const Problem& problem, const RunFile& file, const RunSettings& settings,
                   const SimulationOptions& options, IfExists if_exists)
    : problem_(problem),
      output_(settings.output),
      grid_(settings.options.time),
      numbers_(unknown_numbers(problem, grid_.start)),
      written_(problem.to_written ? 2 * problem.rows.size() : 0) {
  WriterOptions writing;
  writing.if_exists = if_exists;
  writing.every = output_.every;
  writing.compression = output_.compression;
  writing.control = [this](ConstView, double t, View u) { problem_.control(state_, t, u); };
  const ResultLayout layout = layout_of(problem, file, settings, numbers_);
  if (options.memory) {
    require_memory(bytes_from(grid_.start), "the result (raise output.every, or write a file)");
    const std::size_t frames = grid_.step_count() / output_.every + 2;
    writer_ = make_memory_writer(*options.memory, layout, writing, frames);
  } else {
    writer_ = options.ranks->open_result(output_.file, layout, writing, problem.rows);
  }
}

double Recorder::bytes_from(double time) const {
  constexpr std::size_t standard_series = 9;
  const double steps = std::abs((grid_.end - time) / grid_.step);
  // How well frames compress is not known in advance, so only the first is then counted.
  const bool is_compressed = output_.compression > 0 && !output_.file.empty();
  const double frames = is_compressed ? 1 : steps / static_cast<double>(output_.every) + 1;
  return sizeof(double) *
         (frames * static_cast<double>(2 * problem_.coordinates + problem_.control_size) +
          steps * static_cast<double>(standard_series + 2 * output_.probes.size()));
}

void Recorder::check_room(double from) const {
  if (output_.file.empty()) return;
  const bool replaces = frames_written() == 0 && std::filesystem::is_regular_file(output_.file);
  const auto freed = static_cast<double>(replaces ? std::filesystem::file_size(output_.file) : 0);
  require_disk(output_.file, bytes_from(from) - freed);
}

std::optional<StepRecord> Recorder::restore(View x) {
  auto record = writer_->restore(problem_.to_written ? View(written_) : x);
  if (!record) return record;
  if (problem_.to_written) problem_.from_written(written_, record->time, x);
  time_ = record->time;
  return record;
}

void Recorder::write(const StepRecord& record, ConstView x) {
  time_ = record.time;
  // The written form may cost a solve, so it is left stale where the writer does not look at it.
  const bool is_read = record.last || record.step % output_.every == 0 || !output_.probes.empty();
  writer_->write(record, is_read || !problem_.to_written ? written_form(x) : ConstView(written_));
}

void Recorder::close(RunStatus status, ConstView x) {
  if (!time_) return;
  if (problem_.closing_attributes)
    numbers_ = problem_.closing_attributes(problem_.initial_state, x, *time_);
  for (const auto& [name, value] : numbers_) writer_->set_number(name, value);
  writer_->close(status, written_form(x));
}

ConstView Recorder::written_form(ConstView x) {
  state_ = x;
  if (!problem_.to_written) return x;
  problem_.to_written(x, *time_, written_);
  return written_;
}

}  // namespace sympex::detail
