#pragma once

#include <cstddef>
#include <filesystem>
#include <vector>

#include "sympex/integrators/run.hpp"
#include "sympex/io/run_file.hpp"
#include "sympex/problems/problem.hpp"

namespace sympex::detail {

struct OutputSettings {
  std::filesystem::path file;
  std::size_t every = 1;
  int compression = 0;
  std::vector<std::size_t> probes;  ///< From 0; the run file counts from 1.
  bool xdmf = true;

  /// For messages. The file is empty where the run is recorded in memory.
  std::string name() const { return file.empty() ? "the result in memory" : file.string(); }
};

/// The sections [time], [method], [output] and [monitor].
struct RunSettings {
  RunOptions options;
  OutputSettings output;
};

/// These throw InputError with the file, the line and the cause.
RunSettings read_settings(const RunFile& file, const Log& log);
void check_settings_suit(const Problem& problem, const RunSettings& settings, const RunFile& file);

/// The scheme of the run, or `automatic` where the run is to choose one for its accuracy.
Integrator planned_integrator(const RunOptions& options, const System& system);

}  // namespace sympex::detail
