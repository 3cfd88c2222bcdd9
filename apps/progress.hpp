#pragma once

#include <chrono>
#include <cstddef>
#include <string>

#include "sympex/integrators/run.hpp"

namespace sympex::command {

/// Shows how far a run has come: as a bar on a terminal, else as log lines.
class Progress {
 public:
  /// `from` is the time at which this process takes up the run.
  Progress(const TimeGrid& grid, double from);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  /// Cheap enough for every step. `frames` must be safe in the file.
  void update(double time, std::size_t frames);

  double seconds() const;

 private:
  std::string describe(double time, std::size_t frames, double elapsed) const;

  TimeGrid grid_;
  double from_;
  bool has_bar_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  double next_showing_ = 0;
};

}  // namespace sympex::command
