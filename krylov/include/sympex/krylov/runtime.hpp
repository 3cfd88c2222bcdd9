#pragma once

namespace sympex {

/// The version of the library that is loaded, as "major.minor.patch".
const char* version();

/// Sets how many threads the vector kernels use in calls made from this thread.
/// OpenMP's default holds until then. Throws InputError unless count is positive.
/// The thread that a child process inherits from fork() always works alone.
void set_thread_count(int count);

/// How many threads the vector kernels use in calls made from this thread.
int thread_count();

}  // namespace sympex
