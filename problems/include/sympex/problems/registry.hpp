#pragma once

#include <filesystem>
#include <string_view>
#include <vector>

#include "sympex/problems/problem.hpp"

namespace sympex {

/// The kinds of problem that run files may name.
class ProblemRegistry {
 public:
  /// Starts with the built-in kinds.
  ProblemRegistry();

  /// Throws InputError if the name is empty or taken, or the kind has no build function.
  void add(ProblemKind kind);

  /// Runs a shared library's SYMPEX_PLUGIN block (see plugin.hpp). The library is never unloaded.
  /// Throws InputError if it cannot be loaded, is no plug-in, or was built for another version.
  void load_plugin(const std::filesystem::path& library);

  const std::vector<ProblemKind>& kinds() const { return kinds_; }

  /// Throws InputError, listing the kinds, for an unknown name.
  const ProblemKind& find(std::string_view name) const;

  /// Reads [problem] and [initial], and builds the problem for a run from `start` to `end`.
  /// ProblemInput describes the other arguments.
  /// Throws InputError with the file, the line and the cause.
  Problem build(const RunFile& file, double start, double end, const Log& log = {},
                const Backend& backend = {}, double step = 0, double tolerance = 1e-8) const;

 private:
  std::vector<ProblemKind> kinds_;
};

}  // namespace sympex
