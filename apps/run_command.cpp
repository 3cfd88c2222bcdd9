#include "commands.hpp"
#include "console.hpp"
#include "progress.hpp"
#include "signals.hpp"
#include "sympex/simulation.hpp"
#include "text.hpp"

namespace sympex::command {
namespace {

std::string_view trend_text(DriftTrend trend) {
  if (trend == DriftTrend::growing) return "growing";
  return trend == DriftTrend::bounded ? "bounded" : "bounded, at the level of rounding";
}

void print_summary(const SimulationReport& report, const std::string& output, std::size_t ranks) {
  const RunReport& run = report.run;
  print_row("Status", run.complete ? "complete" : "interrupted; --resume continues it");
  print_row("Steps", message(run.steps, " of ", name_of(run.integrator), ", from t = ", report.from,
                             " to ", run.time, ", in ", duration_text(report.seconds)));
  if (run.steps > 0) {
    print_krylov_rows(run.krylov);
    if (ranks > 1) {
      print_row("Ranks", message(ranks, ", with ", counted(run.krylov.reductions, "reduction"),
                                 " in the bases"));
    }
    print_row("Energy drift",
              message("at most ", rounded(run.largest_drift, 2), "; ", trend_text(run.trend)));
  }
  for (const auto& [name, value] : report.numbers) print_row(name, rounded(value, 12));
  print_row("Result", message(output, ", ", counted(report.frames, "frame")));
}

}  // namespace

int execute(const RunArguments& arguments) {
  if (arguments.quiet) console::be_quiet();
  SimulationOptions options;
  options.output = arguments.output;
  options.threads = arguments.threads;
  options.log = console::log;
  options.progress = ProgressDisplay();
  options.should_stop = [] { return pending_signal() != 0; };
  options.ranks = arguments.ranks;
  for (const auto& plugin : arguments.plugins) options.registry.load_plugin(plugin);

  Simulation simulation(RunFile::read(arguments.run_file, arguments.overrides), options);
  const std::string output = simulation.output().string();
  if (!arguments.resume && !arguments.force && std::filesystem::is_regular_file(output)) {
    throw InputError(output +
                     " exists already; replace it with --force, continue it with --resume, "
                     "or name another file with -o");
  }
  defer_signals();
  const SimulationReport report =
      arguments.resume ? simulation.resume()
                       : simulation.run(arguments.force ? IfExists::replace : IfExists::refuse);
  console::show_status("");
  print_summary(report, output, arguments.ranks->count());
  return report.run.complete ? 0 : 128 + pending_signal();
}

}  // namespace sympex::command
