#include "arguments.hpp"

#include <CLI/CLI.hpp>

#include "sympex/krylov/errors.hpp"
#include "sympex/krylov/runtime.hpp"

namespace sympex::command {
namespace {

constexpr int most_threads = 4096;

template <class Value>
std::string names_of(const std::vector<Value>& values) {
  std::string text;
  for (const Value value : values) text.append(text.empty() ? "" : ", ").append(name_of(value));
  return text;
}

// Each use takes one value, so that a word after it is still a positional argument.
CLI::Option* add_repeated(CLI::App& command, const char* name, std::vector<std::string>& values,
                          const char* help) {
  return command.add_option(name, values, help)->allow_extra_args(false);
}

void add_plugins(CLI::App& command, std::vector<std::string>& plugins) {
  add_repeated(command, "--plugin", plugins, "Load problem kinds from a shared library")
      ->type_name("LIB.so");
}

void add_threads(CLI::App& command, std::optional<int>& threads) {
  command.add_option("--threads", threads, "Threads for vector work (default: OpenMP's)")
      ->check(CLI::Range(1, most_threads));
}

void add_run(CLI::App& command, RunArguments& run) {
  command.add_option("RUN.toml", run.run_file, "The run file")->required();
  command.add_option("-o,--output", run.output, "The result file, in place of output.file")
      ->type_name("OUT.h5");
  add_repeated(command, "--set", run.overrides, "Override a key, as in time.step=0.01")
      ->type_name("KEY=VALUE");
  add_threads(command, run.threads);
  auto* force = command.add_flag("--force", run.force, "Replace the result file if it exists");
  command.add_flag("--resume", run.resume, "Continue the result file from its last frame")
      ->excludes(force);
  add_plugins(command, run.plugins);
  command.add_flag("-q,--quiet", run.quiet, "Log only warnings and errors");
}

void add_apply(CLI::App& command, ApplyArguments& apply) {
  KrylovOptions& krylov = apply.krylov;
  const CLI::Range columns(2, 1'000'000'000);
  command.add_option("--matrix", apply.matrix, "The Hamiltonian matrix H")
      ->type_name("H.mtx")
      ->required();
  command.add_option("--vector", apply.vector, "The vector u")->type_name("U.mtx")->required();
  command
      .add_option_function<std::string>(
          "--function",
          [&](const std::string& name) { apply.function = parse_matrix_function(name); },
          "f: " + names_of(all_matrix_functions()))
      ->type_name("NAME")
      ->required();
  command.add_option("--time", apply.time, "T (default: 1)");
  command
      .add_option_function<std::string>(
          "--krylov", [&](const std::string& name) { krylov.method = parse_krylov_method(name); },
          "The basis: " + names_of(all_krylov_methods()))
      ->type_name("NAME");
  auto* dimension =
      command.add_option("--dimension", krylov.dimension, "Use one basis of this many columns")
          ->check(columns);
  command.add_option("--tolerance", krylov.tolerance, "The relative error (default: 1e-8)")
      ->excludes(dimension);
  command.add_option("--max-dimension", krylov.max_dimension, "The most columns of a basis")
      ->check(columns)
      ->excludes(dimension);
  command.add_flag_callback(
      "--no-substeps", [&] { krylov.substeps = false; }, "Fail where one basis is not enough");
  command.add_flag_callback(
      "--no-reorthogonalize", [&] { krylov.reorthogonalize = false; },
      "Rely on the short recurrence alone");
  command.add_option("-o,--output", apply.output, "Where to write the result")
      ->type_name("Y.mtx")
      ->required();
  add_threads(command, apply.threads);
  command.add_flag("--json", apply.json, "Print the work and the error estimate as JSON");
  command.add_flag("-q,--quiet", apply.quiet, "Log only warnings and errors");
}

void add_info(CLI::App& command, InfoArguments& info) {
  command.add_option("OUT.h5", info.result, "The result file")->required();
  command.add_flag("--json", info.json, "Print JSON");
}

void add_report(CLI::App& command, ReportArguments& report) {
  command.add_option("OUT.h5", report.results, "Result files; several overlay their drift")
      ->required();
  command
      .add_option("-o,--output", report.output,
                  "The page (default: the first file's name with .html)")
      ->type_name("REPORT.html");
}

void add_list(CLI::App& command, ListArguments& list) {
  add_plugins(command, list.plugins);
}

void add_init(CLI::App& command, InitArguments& init) {
  command.add_option("PROBLEM", init.kind, "A kind of problem, as `sympex list` names them")
      ->required();
  add_plugins(command, init.plugins);
}

template <class Values>
void add_command(CLI::App& app, const char* name, const char* help,
                 void (*add_options)(CLI::App&, Values&), std::optional<Arguments>& chosen) {
  const auto values = std::make_shared<Values>();
  CLI::App* command = app.add_subcommand(name, help);
  add_options(*command, *values);
  command->callback([values, &chosen] { chosen = *values; });
}

}  // namespace

Arguments parse_arguments(int count, const char* const* words) {
  CLI::App app("Symplectic exponential time integrators for large Hamiltonian systems", "sympex");
  app.set_version_flag("--version", std::string("sympex ") + version());
  app.require_subcommand(0, 1);
  app.footer("Exit status: 0 done, 2 bad input, 3 numerical failure, 4 I/O failure, 128 + signal.");

  std::optional<Arguments> chosen;
  add_command(app, "run", "Integrate the problem in a run file", add_run, chosen);
  add_command(app, "apply", "Compute f(T*H)u for one matrix and vector", add_apply, chosen);
  add_command(app, "info", "Describe a result file", add_info, chosen);
  add_command(app, "report", "Plot result files on one HTML page", add_report, chosen);
  add_command(app, "list", "List the problems, integrators and Krylov methods", add_list, chosen);
  add_command(app, "init", "Print a commented run file to start from", add_init, chosen);

  try {
    app.parse(count, words);
  } catch (const CLI::CallForVersion& request) {
    return Answer{std::string(request.what()) + "\n"};
  } catch (const CLI::CallForHelp&) {
    return Answer{app.help()};
  } catch (const CLI::ParseError& error) {
    const auto commands = app.get_subcommands();
    const std::string command = commands.empty() ? "" : commands.front()->get_name() + " ";
    throw InputError(std::string(error.what()) + "; see 'sympex " + command + "--help'");
  }
  if (!chosen) {
    throw InputError("give a command: run, apply, info, report, list or init; see 'sympex --help'");
  }
  return *chosen;
}

}  // namespace sympex::command
