#include "recorder.hpp"

#include <limits>

#include "ranks.hpp"
#include "resume.hpp"

namespace sympex::command {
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
  layout.identity = fingerprint_inputs(file);
  return layout;
}

}  // namespace

Recorder::Recorder(const Problem& problem, const RunFile& file, const RunSettings& settings,
                   IfExists if_exists)
    : problem_(problem),
      output_(settings.output),
      numbers_(unknown_numbers(problem, settings.options.time.start)),
      written_(problem.to_written ? 2 * problem.rows.size() : 0),
      writer_(ranks::open_result(output_.file, layout_of(problem, file, settings, numbers_),
                                 writer_options(if_exists), problem.rows)) {}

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

WriterOptions Recorder::writer_options(IfExists if_exists) {
  WriterOptions options;
  options.if_exists = if_exists;
  options.every = output_.every;
  options.compression = output_.compression;
  options.control = [this](ConstView, double t, View u) { problem_.control(state_, t, u); };
  return options;
}

ConstView Recorder::written_form(ConstView x) {
  state_ = x;
  if (!problem_.to_written) return x;
  problem_.to_written(x, *time_, written_);
  return written_;
}

}  // namespace sympex::command
