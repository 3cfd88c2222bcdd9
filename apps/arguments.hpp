#pragma once

#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "sympex/krylov/options.hpp"

namespace sympex {
class Ranks;
}

namespace sympex::command {

using RanksPtr = std::shared_ptr<const Ranks>;

struct RunArguments {
  std::string run_file;
  std::optional<std::string> output;
  std::vector<std::string> overrides;
  std::vector<std::string> plugins;
  std::optional<int> threads;
  bool force = false;
  bool resume = false;
  bool quiet = false;
  RanksPtr ranks;  ///< From the launcher.
};

struct ApplyArguments {
  std::string matrix;
  std::string vector;
  MatrixFunction function = MatrixFunction::exp;
  double time = 1;
  KrylovOptions krylov;
  std::string output;
  std::optional<int> threads;
  bool json = false;
  bool quiet = false;
};

struct InfoArguments {
  std::string result;
  bool json = false;
};

struct ReportArguments {
  std::vector<std::string> results;
  std::optional<std::string> output;
};

struct ListArguments {
  std::vector<std::string> plugins;
};

struct InitArguments {
  std::string kind;
  std::vector<std::string> plugins;
};

/// The answer to --help or --version.
struct Answer {
  std::string text;
};

using Arguments = std::variant<RunArguments, ApplyArguments, InfoArguments, ReportArguments,
                               ListArguments, InitArguments, Answer>;

/// Throws InputError for a wrong command line.
Arguments parse_arguments(int count, const char* const* words);

}  // namespace sympex::command
