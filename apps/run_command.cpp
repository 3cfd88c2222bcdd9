#include <algorithm>
#include <cmath>

#include "commands.hpp"
#include "console.hpp"
#include "process.hpp"
#include "progress.hpp"
#include "ranks.hpp"
#include "recorder.hpp"
#include "resume.hpp"
#include "support.hpp"
#include "sympex/io/detail/limits.hpp"
#include "sympex/io/xdmf.hpp"
#include "sympex/krylov/detail/large_vector.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "text.hpp"

namespace sympex::command {
namespace {

namespace fs = std::filesystem;
using detail::message;

IfExists if_exists(const RunArguments& arguments) {
  if (arguments.resume) return IfExists::resume;
  return arguments.force ? IfExists::replace : IfExists::refuse;
}

void check_output_path(const RunFile& file, const RunSettings& settings, const Problem& problem,
                       IfExists action) {
  const fs::path& output = settings.output.file;
  refuse_to_overwrite(file.path(), output);
  for (const auto& input : file.input_files()) refuse_to_overwrite(input.file, output);
  if (action == IfExists::resume) check_run_file_continues(file, settings, problem);
  if (action == IfExists::refuse && fs::is_regular_file(output)) {
    throw InputError(output.string() +
                     " exists already; replace it with --force, continue it with --resume, "
                     "or name another file with -o");
  }
}

void check_memory(const Problem& problem, const KrylovOptions& krylov) {
  constexpr double fewest_vectors = 12;  // The state, a scheme's stages and the smallest basis.
  const std::size_t size = problem.initial_state.size();
  const double vectors = fewest_vectors + static_cast<double>(std::min(krylov.dimension, size)) / 2;
  require_memory(vectors * static_cast<double>(size * sizeof(double)), "the run");
}

void check_disk(const Problem& problem, const RunSettings& settings, double from) {
  constexpr std::size_t standard_series = 9;
  const OutputSettings& output = settings.output;
  const double steps = std::abs((settings.options.time.end - from) / settings.options.time.step);
  // How well frames compress is not known in advance, so only the first is then counted.
  const double frames = output.compression > 0 ? 1 : steps / static_cast<double>(output.every) + 1;
  const double values =
      frames * static_cast<double>(2 * problem.coordinates + problem.control_size) +
      steps * static_cast<double>(standard_series + 2 * output.probes.size());
  const bool replaces = !settings.options.resume_from && fs::is_regular_file(output.file);
  const double freed = replaces ? static_cast<double>(fs::file_size(output.file)) : 0;
  require_disk(output.file, values * sizeof(double) - freed);
}

void announce(const Problem& problem, const RunSettings& settings, std::size_t frames) {
  const RunOptions& options = settings.options;
  console::log(LogLevel::info,
               message(counted(problem.coordinates, "coordinate"), ", ",
                       counted(options.time.step_count(), "step"), " from t = ", options.time.start,
                       " to ", options.time.end, ", integrator ",
                       name_of(resolve_integrator(options.integrator, *problem.system))));
  if (options.resume_from) {
    console::log(LogLevel::info, message("resuming ", settings.output.file.string(),
                                         " at t = ", options.resume_from->time, ", ",
                                         counted(frames, "frame"), " written"));
  }
}

std::string_view trend_text(DriftTrend trend) {
  if (trend == DriftTrend::growing) return "growing";
  return trend == DriftTrend::bounded ? "bounded" : "bounded, at the level of rounding";
}

void print_summary(const RunReport& report, const RunSettings& settings, const Recorder& recorder,
                   double seconds) {
  const auto& earlier = settings.options.resume_from;
  print_row("Status", report.complete ? "complete" : "interrupted; --resume continues it");
  print_row("Steps", message(report.steps, " of ", name_of(report.integrator),
                             ", from t = ", earlier ? earlier->time : settings.options.time.start,
                             " to ", report.time, ", in ", duration_text(seconds)));
  if (report.steps > 0) {
    print_krylov_rows(report.krylov);
    if (ranks::count() > 1) {
      print_row("Ranks", message(ranks::count(), ", with ",
                                 counted(report.krylov.reductions, "reduction"), " in the bases"));
    }
    print_row("Energy drift", message("at most ", rounded(report.largest_drift, 2), "; ",
                                      trend_text(report.trend)));
  }
  for (const auto& [name, value] : recorder.numbers()) print_row(name, rounded(value, 12));
  print_row("Result", message(settings.output.file.string(), ", ",
                              counted(recorder.frames_written(), "frame")));
}

void finish(Recorder& recorder, RunStatus status, ConstView x, const Problem& problem,
            const OutputSettings& output) {
  recorder.close(status, x);
  if (recorder.frames_written() == 0) return;
  console::log(LogLevel::info, message(counted(recorder.frames_written(), "frame"), " written to ",
                                       output.file.string()));
  if (!output.xdmf || problem.axes.size() < 2) return;
  try {
    ranks::together([&] {
      if (!ranks::is_first()) return;
      console::log(LogLevel::info, "ParaView opens " + write_xdmf(output.file).string());
    });
  } catch (const InputError& error) {
    console::log(LogLevel::warning, error.what());  // The result itself is whole.
  }
}

// The run's own error is the one to end with, so further ones are only logged.
void salvage(Recorder& recorder, ConstView x, const Problem& problem,
             const OutputSettings& output) {
  try {
    finish(recorder, RunStatus::failed, x, problem, output);
  } catch (const Error& error) {
    console::log(LogLevel::warning, error.what());
  }
}

int integrate(const Problem& problem, RunSettings settings, Recorder& recorder) {
  RunOptions& options = settings.options;
  std::vector<double> x;
  detail::assign_large(x, problem.initial_state);
  options.resume_from = recorder.restore(x);
  options.should_stop = [] { return pending_signal() != 0; };
  const double from = options.resume_from ? options.resume_from->time : options.time.start;
  ranks::together([&] {
    if (ranks::is_first()) check_disk(problem, settings, from);
  });
  announce(problem, settings, recorder.frames_written());

  Progress progress(options.time, from);
  bool has_records = false;
  const Observer observer = [&](const StepRecord& record, ConstView state) {
    recorder.write(record, state);
    has_records = true;
    progress.update(record.time, recorder.frames_written());
  };
  RunReport report;
  try {
    ranks::together([&] { report = run(*problem.system, x, options, {observer}); });
  } catch (const NumericalError&) {
    salvage(recorder, x, problem, settings.output);
    throw;
  } catch (const std::exception&) {
    if (has_records) salvage(recorder, x, problem, settings.output);
    throw;
  }
  finish(recorder, report.complete ? RunStatus::complete : RunStatus::interrupted, x, problem,
         settings.output);
  print_summary(report, settings, recorder, progress.seconds());
  return report.complete ? 0 : 128 + pending_signal();
}

}  // namespace

int execute(const RunArguments& arguments) {
  if (arguments.quiet) console::be_quiet();
  set_up_threads(arguments.threads);
  const ProblemRegistry registry = registry_with(arguments.plugins);
  const RunFile file = RunFile::read(arguments.run_file, arguments.overrides);
  RunSettings settings = read_settings(file, console::log);
  if (arguments.output) settings.output.file = *arguments.output;

  const Problem problem = ranks::build(registry, file, settings.options.time);
  file.refuse_unknown_keys();
  check_settings_suit(problem, settings, file);
  check_output_path(file, settings, problem, if_exists(arguments));
  check_memory(problem, settings.options.krylov);
  for (const auto& warning : problem.warnings) console::log(LogLevel::warning, warning);

  defer_signals();
  Recorder recorder(problem, file, settings, if_exists(arguments));
  return integrate(problem, settings, recorder);
}

}  // namespace sympex::command
