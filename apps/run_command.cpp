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

bool is_symplectic(Integrator integrator) {
  return integrator != Integrator::euler && integrator != Integrator::avf &&
         integrator != Integrator::avf4 && integrator != Integrator::rk4;
}

std::string scheme_text(const RunReport& run, bool is_damped) {
  if (run.integrator == Integrator::exact) return "exact; the step only says when to look";
  return message(name_of(run.integrator), ", of order ", info_of(run.integrator).order,
                 is_symplectic(run.integrator) && !is_damped ? ", symplectic" : "",
                 run.inner_step > 0 ? "; inner step " + rounded(run.inner_step, 4) : "");
}

void print_errors(const SimulationReport& report, const Problem& problem) {
  const RunReport& run = report.run;
  if (run.integrator != Integrator::exact)
    print_row("Error in time", estimate_text(run.time_error));
  if (problem.has_energy) {
    print_row("Energy drift",
              message("at most ", rounded(run.largest_drift, 2), "; ", trend_text(run.trend)));
  }
  if (!problem.system->damping().is_zero())
    print_row("Dissipated", rounded(report.dissipated, 12) + ", which the drift allows for");
  if (!run.verdict.empty()) print_row("Verdict", run.verdict);
}

void print_summary(const SimulationReport& report, const Simulation& simulation,
                   std::size_t ranks) {
  const Problem& problem = simulation.problem();
  const RunReport& run = report.run;
  print_row("Status", run.complete ? "complete" : "interrupted; --resume continues it");
  print_row("Steps", message(run.steps, " of ", name_of(run.integrator), ", from t = ", report.from,
                             " to ", run.time, ", in ", duration_text(report.seconds)));
  if (run.steps > 0) {
    print_row("Scheme", scheme_text(run, !problem.system->damping().is_zero()));
    print_krylov_rows(run.krylov);
    if (ranks > 1) {
      print_row("Ranks", message(ranks, ", with ", counted(run.krylov.reductions, "reduction"),
                                 " in the bases"));
    }
    print_errors(report, problem);
  }
  for (const auto& [name, value] : report.numbers) print_row(name, rounded(value, 12));
  print_row("Result", message(simulation.output().string(), ", ", counted(report.frames, "frame")));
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
  print_summary(report, simulation, arguments.ranks->count());
  return report.run.complete ? 0 : 128 + pending_signal();
}

}  // namespace sympex::command
