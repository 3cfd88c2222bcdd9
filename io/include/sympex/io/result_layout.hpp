#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "sympex/krylov/sparse_matrix.hpp"

namespace sympex {

/// The version of the result format that this library writes, and the newest that it reads.
inline constexpr int result_format_version = 1;

/// How the run in a result file ended. A run that was killed stays `running`.
enum class RunStatus { running, complete, interrupted, failed };

std::string_view name_of(RunStatus status);

/// What a result file holds beside its trajectory. docs/file-format.md gives the paths.
struct ResultLayout {
  /// The length n of q, and of p. For a writer, 0 takes it from the first state.
  std::size_t size = 0;

  /// The points along each of up to three axes of a grid; the last axis runs fastest in q and p.
  std::vector<std::vector<double>> axes;

  /// Indices from 0 into q and p, whose values are recorded at every step.
  std::vector<std::size_t> probes;

  /// The names of StepRecord::invariants.
  std::vector<std::string> invariant_names;

  /// The length m of the control that goes with each frame, if there is one.
  std::size_t control_size = 0;

  /// False where the energy is not known. The file then has no series for it.
  bool has_energy = true;

  /// The run file with all defaults filled in, or any other text that describes the run.
  std::string config;

  /// The name of the scheme that took the steps, if it is known.
  std::string integrator;

  /// Further root attributes, such as `cost`.
  std::map<std::string, double> numbers;

  /// Named values that define the run. It is resumed only if they are all unchanged.
  std::map<std::string, std::string> identity;

  // A resumed file keeps those of the following parts that it has, and gains none.

  /// Whether to keep the inner step, the error in time, and what step control needs to resume.
  bool has_time_error = false;

  /// Whether to keep the energy that damping has taken.
  bool has_dissipation = false;

  /// Whether to keep q' and q'' at the probes. The writer then needs WriterOptions::probe_motion.
  bool has_probe_motion = false;

  /// Further root attributes, such as `flow` and `verdict`.
  std::map<std::string, std::string> texts = {};

  /// Constant matrices, such as `gain`. A ResultReader leaves this empty, and loads them on demand.
  std::map<std::string, SparseMatrix> matrices = {};
};

}  // namespace sympex
