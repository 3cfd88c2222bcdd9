#pragma once

namespace sympex::kernels {

/// Whether this thread is what fork() has left of a process. GNU's OpenMP would wait for ever for
/// the threads that it had in the parent, so this one must work alone.
bool has_lost_its_threads();

}  // namespace sympex::kernels
