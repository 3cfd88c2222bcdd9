#pragma once

#include <optional>

// Settings of the whole process, which are the command's to make and not the library's.
namespace sympex::command {

/// Makes SIGINT, SIGTERM and SIGHUP end the process with status 128 + signal, and turns a closed
/// pipe or a limit on file size into an ordinary write error.
void handle_signals();

/// From now on such a signal is only noted, unless another came a second or more before it.
void defer_signals();

/// The first signal noted, or 0.
int pending_signal();

/// Gives our kernels this many threads, and keeps those of OpenBLAS from competing with them.
void set_up_threads(std::optional<int> count);

}  // namespace sympex::command
