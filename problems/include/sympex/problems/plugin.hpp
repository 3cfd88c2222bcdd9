#pragma once

#include "sympex/problems/registry.hpp"

namespace sympex {

/// Rises whenever a type that a plug-in shares with sympex changes its layout.
inline constexpr int plugin_interface_version = 2;

}  // namespace sympex

/// Starts the block in which a shared library adds its kinds. Use it once, outside any namespace:
///
///     SYMPEX_PLUGIN(registry) { registry.add({"beam", summary, example, build_beam}); }
#define SYMPEX_PLUGIN(registry)                                                     \
  extern "C" [[gnu::visibility("default")]] int sympex_plugin_interface_version() { \
    return sympex::plugin_interface_version;                                        \
  }                                                                                 \
  extern "C" [[gnu::visibility("default")]] void sympex_plugin_register(            \
      sympex::ProblemRegistry& registry) /* NOLINT(bugprone-macro-parentheses) */
