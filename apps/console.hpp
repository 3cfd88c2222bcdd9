#pragma once

#include <cstddef>
#include <string>

#include "sympex/krylov/options.hpp"

// Standard error: the log and, on a terminal, one status line below it.
namespace sympex::command::console {

/// From now on, drops all but warnings and errors.
void be_quiet();

/// From now on, drops warnings too.
void keep_only_errors();

/// A Log.
void log(LogLevel level, const std::string& text);

void error(const std::string& text);

/// The columns that a status line may fill; 0 if quiet or not on a terminal.
std::size_t status_width();

/// Replaces the status line. An empty text removes it.
void show_status(const std::string& text);

}  // namespace sympex::command::console
