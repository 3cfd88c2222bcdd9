#include "recorder.hpp"

#include <cmath>
#include <limits>

#include "sympex/io/detail/limits.hpp"
#include "sympex/simulation/detail/shared.hpp"

namespace sympex::detail {
namespace {

constexpr double unknown = std::numeric_limits<double>::quiet_NaN();

// A file cannot gain attributes while it is written, so they start out as NaN.
std::map<std::string, double> unknown_numbers(const Problem& problem, double start) {
  if (!problem.closing_attributes) return {};
  auto numbers = problem.closing_attributes(problem.initial_state, problem.initial_state, start);
  for (auto& number : numbers) number.second = unknown;
  return numbers;
}

bool has_motion(const Problem& problem) {
  if (problem.to_written) return static_cast<bool>(problem.written_motion);
  const System& system = *problem.system;
  return dynamic_cast<const SecondOrderOperator*>(system.linear_part().get()) != nullptr &&
         system.remainder() != Remainder::general;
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
  const Integrator integrator = planned_integrator(settings.options, *problem.system);
  layout.integrator = name_of(integrator);
  layout.has_energy = problem.has_energy;
  layout.has_time_error = integrator != Integrator::exact;
  layout.has_dissipation = !problem.system->damping().is_zero();
  layout.has_probe_motion = !layout.probes.empty() && has_motion(problem);
  layout.texts = {{"flow", ""}, {"verdict", ""}};
  layout.matrices = problem.matrices;
  layout.numbers = numbers;
  if (settings.options.accuracy > 0) layout.numbers["accurate_until"] = unknown;
  layout.identity = file.fingerprints();
  return layout;
}

}  // namespace

Recorder::Recorder(const Problem& problem, const RunFile& file, const RunSettings& settings,
                   const SimulationOptions& options, IfExists if_exists)
    : problem_(problem),
      output_(settings.output),
      grid_(settings.options.time),
      has_accuracy_(settings.options.accuracy > 0),
      numbers_(unknown_numbers(problem, grid_.start)),
      written_(problem.to_written ? 2 * problem.rows.size() : 0) {
  WriterOptions writing;
  writing.if_exists = if_exists;
  writing.every = output_.every;
  writing.compression = output_.compression;
  writing.control = [this](ConstView, double t, View u) { problem_.control(state_, t, u); };
  writing.probe_motion = [this](ConstView, double t, View motion) { probe_motion(t, motion); };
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
  constexpr std::size_t standard_series = 12;
  constexpr std::size_t resume_values = 40;
  const double steps = grid_.looks.empty() ? std::abs((grid_.end - time) / grid_.step)
                                           : static_cast<double>(grid_.looks.size());
  // How well frames compress is not known in advance, so only the first is then counted.
  const bool is_compressed = output_.compression > 0 && !output_.file.empty();
  const double frames = is_compressed ? 1 : steps / static_cast<double>(output_.every) + 1;
  return sizeof(double) *
         (frames * static_cast<double>(2 * problem_.coordinates + problem_.control_size +
                                       resume_values) +
          steps * static_cast<double>(standard_series + 4 * output_.probes.size()));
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
  is_recorded_ = false;
  time_ = record.time;
  integrator_ = record.integrator;
  // The written form may cost a solve, so it is left stale where the writer does not look at it.
  const bool is_read = record.last || record.step % output_.every == 0 || !output_.probes.empty();
  writer_->write(record, is_read || !problem_.to_written ? written_form(x) : ConstView(written_));
  is_recorded_ = true;
}

void Recorder::describe(const RunReport& report) {
  // A call that found nothing left to do knows less than the result does.
  if (report.steps == 0) return;
  writer_->set_text("flow", flow_name(report.krylov));
  writer_->set_text("verdict", report.verdict);
  if (has_accuracy_)
    writer_->set_number("accurate_until", report.accurate_until.value_or(report.time));
}

void Recorder::describe_failure(const std::string& cause) {
  writer_->set_text("verdict", cause);
}

void Recorder::close(RunStatus status, ConstView x) {
  if (!time_) return;
  if (problem_.closing_attributes && is_recorded_)
    numbers_ = problem_.closing_attributes(problem_.initial_state, x, *time_);
  for (const auto& [name, value] : numbers_) writer_->set_number(name, value);
  if (integrator_ != Integrator::automatic)
    writer_->set_text("integrator", std::string(name_of(integrator_)));
  writer_->close(status, is_recorded_ ? written_form(x) : ConstView());
}

void Recorder::probe_motion(double t, View at_probes) {
  const Rows rows = problem_.rows;
  motion_.resize(2 * rows.size());
  const View motion(motion_);
  problem_.to_written ? problem_.written_motion(state_, t, motion)
                      : motion_of(*problem_.system, state_, t, motion);
  for (std::size_t k = 0; k < output_.probes.size(); ++k) {
    const std::size_t index = output_.probes[k];
    const bool is_own = index >= rows.begin && index < rows.end;
    at_probes.q()[k] = is_own ? motion.q()[index - rows.begin] : 0;
    at_probes.p()[k] = is_own ? motion.p()[index - rows.begin] : 0;
  }
}

ConstView Recorder::written_form(ConstView x) {
  state_ = x;
  if (!problem_.to_written) return x;
  problem_.to_written(x, *time_, written_);
  return written_;
}

}  // namespace sympex::detail
