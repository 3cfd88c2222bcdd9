#include "run_settings.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "sympex/io/detail/limits.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "sympex/simulation/detail/shared.hpp"

namespace sympex::detail {
namespace {

// Even times become a plain grid, over which one flow serves all steps.
TimeGrid grid_through(const std::vector<double>& times) {
  if (times.size() < 2) throw InputError("give two times or more; the first is the start");
  const double start = times.front();
  const double end = times.back();
  TimeGrid grid{start, end, std::abs(end - start) / static_cast<double>(times.size() - 1)};
  grid.looks.assign(times.begin() + 1, times.end());
  grid.validate();

  const TimeGrid even{start, end, grid.step};
  const double rounding =
      4 * std::numeric_limits<double>::epsilon() * std::max(std::abs(start), std::abs(end));
  bool is_even = even.step_count() == grid.looks.size();
  for (std::size_t k = 1; k < times.size(); ++k) {
    is_even = is_even && std::abs(times[k] - even.time(k)) <= rounding;
    grid.step = std::max(grid.step, std::abs(times[k] - times[k - 1]));
  }
  return is_even ? even : grid;
}

TimeGrid read_time(const Section& time) {
  if (time.has("at")) {
    for (const char* key : {"start", "end", "step"}) {
      if (time.has(key)) time.fail(key, "follows from time.at; give one or the other");
    }
    const std::vector<double> times = time.numbers("at");
    return time.blame("at", [&] { return grid_through(times); });
  }
  TimeGrid grid;
  grid.start = time.number("start", 0.0);
  grid.end = time.number("end");
  grid.step = time.number("step");
  time.blame("step", [&] {
    if (grid.step != 0) {
      require_at_most(std::floor(std::abs((grid.end - grid.start) / grid.step)), limits::steps,
                      "the number of steps");
    }
    grid.validate();
  });
  return grid;
}

Integrator read_integrator(const Section& method) {
  std::vector<std::string> names;
  for (const auto& integrator : all_integrators()) names.emplace_back(integrator.name);
  return parse_integrator(method.choice("integrator", names, "auto"));
}

// Neither has a default, so that a result which knows nothing of them can be resumed.
void read_step_control(const Section& method, RunOptions& options) {
  if (method.has("accuracy")) {
    options.accuracy = method.number("accuracy");
    if (!(options.accuracy > 0 && options.accuracy < 1)) {
      method.fail("accuracy", message("is ", options.accuracy,
                                      "; give a relative error between 0 and 1, such as 1e-6"));
    }
  }
  if (!method.has("inner_step")) return;
  options.inner_step = method.number("inner_step");
  if (options.inner_step <= 0)
    method.fail("inner_step", message("is ", options.inner_step, "; give a positive time"));
  method.blame("inner_step", [&] {
    const double steps = std::abs(options.time.end - options.time.start) / options.inner_step;
    require_at_most(std::floor(steps), limits::steps, "the number of steps");
  });
}

OutputSettings read_output(const Section& output, const std::filesystem::path& run_file) {
  OutputSettings settings;
  settings.file = output.text("file", run_file.stem().string() + ".h5");
  if (settings.file.empty()) output.fail("file", "is empty; give a name such as \"result.h5\"");
  settings.every = output.count("every", 1);
  if (settings.every == 0) output.fail("every", "is 0; give 1 for a frame at every step, or more");
  const std::size_t level = output.count("compression", 0);
  if (level > 9)
    output.fail("compression", message("is ", level, "; give a level from 0 (none) to 9"));
  settings.compression = static_cast<int>(level);

  for (const std::size_t probe : output.counts("probes", std::vector<std::size_t>())) {
    if (probe == 0) output.fail("probes", "holds 0, but coordinates are counted from 1");
    settings.probes.push_back(probe - 1);
  }
  auto sorted = settings.probes;
  std::sort(sorted.begin(), sorted.end());
  if (const auto twice = std::adjacent_find(sorted.begin(), sorted.end()); twice != sorted.end()) {
    output.fail("probes", message("holds ", *twice + 1, " twice; give each coordinate once"));
  }
  settings.xdmf = output.flag("xdmf", true);
  return settings;
}

void read_monitor(const Section& monitor, RunOptions& options) {
  if (monitor.has("max_drift")) {
    options.max_drift = monitor.number("max_drift");
    if (options.max_drift <= 0)
      monitor.fail("max_drift", message("is ", options.max_drift, "; give a positive number"));
  }
  const bool stops = monitor.choice("on_drift", {"warn", "stop"}, "warn") == "stop";
  if (stops && !monitor.has("max_drift"))
    monitor.fail("on_drift", "\"stop\" needs a limit; set monitor.max_drift");
  options.on_drift = stops ? DriftAction::stop : DriftAction::warn;
}

}  // namespace

KrylovOptions read_krylov(const Section& method, const Log& log) {
  KrylovOptions krylov;
  // Validating after each key puts the blame on the right line.
  const auto take = [&](const char* key, auto& member, auto value) {
    member = value;
    method.blame(key, [&] { krylov.validate(); });
  };
  std::vector<std::string> names;
  for (const auto basis : all_krylov_methods()) names.emplace_back(name_of(basis));
  take("krylov", krylov.method, parse_krylov_method(method.choice("krylov", names, "auto")));

  const double default_tolerance = krylov.tolerance;
  take("tolerance", krylov.tolerance, method.number("tolerance", default_tolerance));
  take("dimension", krylov.dimension, method.count("dimension", krylov.dimension));
  take("max_dimension", krylov.max_dimension, method.count("max_dimension", krylov.max_dimension));
  take("max_memory", krylov.max_memory, method.count("max_memory", krylov.max_memory));
  take("substeps", krylov.substeps, method.flag("substeps", krylov.substeps));
  take("reorthogonalize", krylov.reorthogonalize,
       method.flag("reorthogonalize", krylov.reorthogonalize));
  take("shift", krylov.shift, method.number("shift", krylov.shift));
  if (krylov.dimension > 0 && krylov.tolerance != default_tolerance) {
    log(LogLevel::warning, "method.dimension fixes the basis, so method.tolerance is not enforced");
  }
  krylov.log = log;
  return krylov;
}

RunSettings read_settings(const RunFile& file, const Log& log) {
  RunSettings settings;
  settings.options.time = read_time(file.section("time"));
  read_step_control(file.section("method"), settings.options);
  settings.options.integrator = read_integrator(file.section("method"));
  settings.options.krylov = read_krylov(file.section("method"), log);
  if (settings.options.accuracy > 0 && settings.options.krylov.dimension > 0) {
    file.section("method").fail("dimension",
                                "turns error control off, so method.accuracy could not be met; "
                                "remove one of them, or use method.max_dimension");
  }
  settings.output = read_output(file.section("output"), file.path());
  read_monitor(file.section("monitor"), settings.options);
  return settings;
}

Integrator planned_integrator(const RunOptions& options, const System& system) {
  const Integrator usual = resolve_integrator(options.integrator, system.separated());
  const bool is_left_open = options.integrator == Integrator::automatic && options.accuracy > 0;
  return is_left_open && usual != Integrator::exact ? Integrator::automatic : usual;
}

void check_settings_suit(const Problem& problem, const RunSettings& settings, const RunFile& file) {
  file.section("method").blame("integrator",
                               [&] { planned_integrator(settings.options, *problem.system); });
  for (const std::size_t probe : settings.output.probes) {
    if (probe >= problem.coordinates) {
      file.section("output").fail(
          "probes", message("holds ", probe + 1, ", but the coordinates run from 1 to ",
                            problem.coordinates));
    }
  }
  constexpr double fewest_vectors = 12;  // The state, a scheme's stages and the smallest basis.
  const std::size_t size = problem.initial_state.size();
  const auto columns = static_cast<double>(std::min(settings.options.krylov.dimension, size));
  require_memory((fewest_vectors + columns / 2) * static_cast<double>(size * sizeof(double)),
                 "the run");
}

}  // namespace sympex::detail
