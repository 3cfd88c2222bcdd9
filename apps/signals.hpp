#pragma once

namespace sympex::command {

/// Makes SIGINT, SIGTERM and SIGHUP end the process with status 128 + signal, and turns a closed
/// pipe or a limit on file size into an ordinary write error.
void handle_signals();

/// From now on such a signal is only noted, unless another came a second or more before it.
void defer_signals();

/// The first signal noted, or 0.
int pending_signal();

}  // namespace sympex::command
