#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "sympex/problems/registry.hpp"

namespace sympex::command {

/// The built-in kinds of problem, and those of the plug-ins.
inline ProblemRegistry registry_with(const std::vector<std::string>& plugins) {
  ProblemRegistry registry;
  for (const auto& plugin : plugins) registry.load_plugin(plugin);
  return registry;
}

/// Throws InputError if writing `output` would destroy `input`.
inline void refuse_to_overwrite(const std::filesystem::path& input,
                                const std::filesystem::path& output) {
  std::error_code absent;
  if (std::filesystem::equivalent(input, output, absent)) {
    throw InputError(output.string() + " is also an input of this command; choose another output");
  }
}

}  // namespace sympex::command
