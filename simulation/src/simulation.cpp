#include "sympex/simulation.hpp"

#include <algorithm>
#include <chrono>

#include "recorder.hpp"
#include "resume.hpp"
#include "sympex/io/xdmf.hpp"
#include "sympex/krylov/detail/large_vector.hpp"
#include "sympex/krylov/interruption.hpp"
#include "sympex/simulation/detail/shared.hpp"
#include "sympex/simulation/thread_scope.hpp"

namespace sympex {
namespace {

using namespace detail;
using Clock = std::chrono::steady_clock;

double seconds_since(Clock::time_point start) {
  return std::chrono::duration<double>(Clock::now() - start).count();
}

double fraction(double time, double start, double end) {
  return start == end ? 1 : std::clamp((time - start) / (end - start), 0.0, 1.0);
}

}  // namespace

class Simulation::Engine {
 public:
  Engine(const RunFile& file, SimulationOptions given) : options_(std::move(given)), file_(file) {
    if (!options_.log) options_.log = [](LogLevel, const std::string&) {};
    if (!options_.ranks) throw InputError("a simulation needs its ranks");
    if (options_.memory && options_.ranks->count() > 1)
      throw InputError("several ranks cannot record in memory; give them a file");
    const ThreadScope threads(options_.threads);
    options_.ranks->together([&] { prepare(); });
  }

  SimulationReport run(IfExists if_exists) {
    const ThreadScope threads(options_.threads);
    SimulationReport report;
    options_.ranks->together([&] {
      if (if_exists == IfExists::resume)
        check_continues(file_, settings_, problem_, options_.memory.get());
      Recorder recorder(problem_, file_, settings_, options_, if_exists);
      report = integrate(recorder);
    });
    return report;
  }

  const Problem& problem() const { return problem_; }
  const std::filesystem::path& output() const { return settings_.output.file; }

 private:
  void prepare() {
    settings_ = read_settings(file_, options_.log);
    std::filesystem::path& output = settings_.output.file;
    output = options_.memory ? "" : options_.output.value_or(output);
    const RunOptions& run = settings_.options;
    // A model's own error is to be a small part of the accuracy.
    const double tolerance =
        std::min(run.krylov.tolerance, run.accuracy > 0 ? run.accuracy / 10 : 1);
    problem_ = options_.ranks->build([&](const Backend& backend) {
      return options_.registry.build(file_, run.time.start, run.time.end, options_.log, backend,
                                     std::abs(run.time.step), tolerance);
    });
    file_.refuse_unknown_keys();
    check_settings_suit(problem_, settings_, file_);
    refuse_to_overwrite(file_.path(), output);
    for (const auto& input : file_.input_files()) refuse_to_overwrite(input.file, output);
    if (settings_.output.compression > 0 && options_.ranks->count() > 1)
      problem_.warnings.emplace_back("output.compression has no effect on more than one rank");
  }

  SimulationReport integrate(Recorder& recorder) const {
    for (const auto& warning : problem_.warnings) options_.log(LogLevel::warning, warning);
    RunOptions run = settings_.options;
    std::vector<double> x;
    assign_large(x, problem_.initial_state);
    run.resume_from = recorder.restore(x);
    run.initial_state = problem_.initial_state;
    run.should_stop = options_.should_stop;
    SimulationReport report;
    report.from = run.resume_from ? run.resume_from->time : run.time.start;
    on_first_rank([&] { recorder.check_room(report.from); });
    announce(run, recorder.frames_written());
    if (run.resume_from) report.dissipated = run.resume_from->dissipated;

    const Clock::time_point start = Clock::now();
    bool has_records = false;
    const Observer observer = [&](const StepRecord& record, ConstView state) {
      recorder.write(record, state);
      has_records = true;
      report.dissipated = record.dissipated;
      if (!options_.progress) return;
      const double seconds = seconds_since(start);
      const double own = fraction(record.time, report.from, run.time.end);
      options_.progress({record.time, fraction(record.time, run.time.start, run.time.end), seconds,
                         own > 0 ? seconds * (1 - own) / own : 0, recorder.frames_written()});
    };
    try {
      options_.ranks->together(
          [&] { report.run = sympex::run(*problem_.system, x, run, {observer}); });
    } catch (const NumericalError& error) {
      recorder.describe_failure(error.what());
      salvage(recorder, RunStatus::failed, x);
      throw;
    } catch (const Interrupted&) {
      salvage(recorder, RunStatus::interrupted, x);
      throw;
    } catch (...) {
      if (has_records) salvage(recorder, RunStatus::failed, x);
      throw;
    }
    recorder.describe(report.run);
    finish(recorder, report.run.complete ? RunStatus::complete : RunStatus::interrupted, x);
    report.seconds = seconds_since(start);
    report.frames = recorder.frames_written();
    report.numbers = recorder.numbers();
    return report;
  }

  void announce(const RunOptions& run, std::size_t frames) const {
    const Integrator integrator = planned_integrator(run, *problem_.system);
    inform(counted(problem_.coordinates, "coordinate"), ", ",
           counted(run.time.step_count(), "step"), " from t = ", run.time.start, " to ",
           run.time.end, ", integrator ", name_of(integrator),
           run.accuracy > 0 ? message(", accuracy ", run.accuracy) : "");
    if (!run.resume_from) return;
    inform("resuming ", settings_.output.name(), " at t = ", run.resume_from->time, ", ",
           counted(frames, "frame"), " written");
  }

  void finish(Recorder& recorder, RunStatus status, ConstView x) const {
    const OutputSettings& output = settings_.output;
    recorder.close(status, x);
    if (recorder.frames_written() == 0 || options_.memory) return;
    inform(counted(recorder.frames_written(), "frame"), " written to ", output.name());
    if (!output.xdmf || problem_.axes.size() < 2) return;
    try {
      on_first_rank([&] { inform("ParaView opens ", write_xdmf(output.file).string()); });
    } catch (const InputError& error) {
      options_.log(LogLevel::warning, error.what());  // The result itself is whole.
    }
  }

  // The run's own error is the one to end with, so further ones are only logged.
  void salvage(Recorder& recorder, RunStatus status, ConstView x) const {
    try {
      finish(recorder, status, x);
    } catch (const Error& error) {
      options_.log(LogLevel::warning, error.what());
    }
  }

  void on_first_rank(const std::function<void()>& action) const {
    options_.ranks->together([&] {
      if (options_.ranks->is_first()) action();
    });
  }

  template <class... Parts>
  void inform(const Parts&... parts) const {
    options_.log(LogLevel::info, message(parts...));
  }

  SimulationOptions options_;  // Its ranks outlive the problem that is built on them.
  RunFile file_;
  RunSettings settings_;
  Problem problem_;
};

Simulation::Simulation(const RunFile& file, SimulationOptions options)
    : engine_(std::make_unique<Engine>(file, std::move(options))) {}
Simulation::Simulation(Simulation&&) noexcept = default;
Simulation& Simulation::operator=(Simulation&&) noexcept = default;
Simulation::~Simulation() = default;

const Problem& Simulation::problem() const {
  return engine_->problem();
}

const std::filesystem::path& Simulation::output() const {
  return engine_->output();
}

SimulationReport Simulation::run(IfExists if_exists) {
  return engine_->run(if_exists);
}

}  // namespace sympex
