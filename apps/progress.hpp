#pragma once

#include "sympex/simulation.hpp"

namespace sympex::command {

/// Shows how far a run has come: as a bar on a terminal, else as log lines.
class ProgressDisplay {
 public:
  /// Cheap enough for every step.
  void operator()(const Progress& progress);

 private:
  double next_showing_ = 0;
};

}  // namespace sympex::command
