#pragma once

#include <optional>

namespace sympex {

/// While it lives, the vector kernels have this many threads in calls from this thread, and
/// OpenBLAS has one, so that its pool does not compete with them. OPENBLAS_NUM_THREADS overrides
/// the latter. A Simulation makes its own.
class ThreadScope {
 public:
  /// Throws InputError unless the count is positive.
  explicit ThreadScope(std::optional<int> count = {});
  ThreadScope(const ThreadScope&) = delete;
  ThreadScope& operator=(const ThreadScope&) = delete;
  ~ThreadScope();

 private:
  int count_before_;
};

/// Ends OpenBLAS's pool for good, whose threads spin for a while after it is loaded. Only for a
/// program that owns its process, and while no other thread is in OpenBLAS.
void retire_blas_threads();

}  // namespace sympex
