#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <optional>

#include "sympex/io/memory_result.hpp"
#include "sympex/problems/registry.hpp"
#include "sympex/simulation/ranks.hpp"

namespace sympex {

/// How far a run has come.
struct Progress {
  double time = 0;
  double done = 0;          ///< The share of the whole run, from 0 to 1.
  double seconds = 0;       ///< Since run() was called.
  double seconds_left = 0;  ///< Estimated; 0 while it is not known.
  std::size_t frames = 0;   ///< In a file, these survive a kill.
};

struct SimulationOptions {
  /// The result file, in place of the key output.file.
  std::optional<std::filesystem::path> output;

  /// If set, the run is recorded here and not in a file.
  std::shared_ptr<MemoryResult> memory;

  /// For the vector work. The default is thread_count().
  std::optional<int> threads;

  Log log;

  /// Both are called after each step. Once should_stop() is true on any rank the run ends there,
  /// and can be resumed.
  std::function<void(const Progress&)> progress;
  std::function<bool()> should_stop;

  /// The kinds that problem.kind may name.
  ProblemRegistry registry;

  std::shared_ptr<const Ranks> ranks = std::make_shared<Ranks>();
};

/// What one call of Simulation::run() did.
struct SimulationReport {
  RunReport run;
  double from = 0;  ///< The time at which it took up the run.
  double seconds = 0;
  std::size_t frames = 0;                 ///< In the result, with those of earlier calls.
  std::map<std::string, double> numbers;  ///< The problem's own, such as "cost".
  double dissipated = 0;                  ///< The energy that damping has taken since the start.
};

/// The run that a run file describes, or the same tables in memory (see RunFile::of()). With
/// several ranks, every rank makes the same calls.
class Simulation {
 public:
  /// Reads and checks all keys and builds the problem, but writes nothing. Throws InputError with
  /// the place and the cause.
  explicit Simulation(const RunFile& file, SimulationOptions options = {});
  Simulation(Simulation&&) noexcept;
  Simulation& operator=(Simulation&&) noexcept;
  ~Simulation();

  const Problem& problem() const;

  /// The result file; empty if the run is recorded in memory.
  const std::filesystem::path& output() const;

  /// Integrates and records. Throws InputError for a result that is there and may not be replaced
  /// or cannot be resumed, NumericalError or IoError. A result keeps the steps before a failure.
  SimulationReport run(IfExists if_exists = IfExists::refuse);

  /// Goes on from the last frame of the result, or starts where there is none.
  SimulationReport resume() { return run(IfExists::resume); }

 private:
  class Engine;
  std::unique_ptr<Engine> engine_;
};

}  // namespace sympex
