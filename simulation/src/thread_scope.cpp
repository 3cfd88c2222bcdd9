#include "sympex/simulation/thread_scope.hpp"

#include <dlfcn.h>

#include <cstdlib>
#include <mutex>

#include "sympex/krylov/runtime.hpp"

namespace sympex {
namespace {

// OpenBLAS has one count for the whole process, so the last scope to end restores it.
std::mutex mutex;
int open_scopes = 0;
int blas_threads_before = 1;

// Any BLAS may be loaded, so those functions that only OpenBLAS has are looked up. 0 if absent.
int ask_openblas(const char* name) {
  auto* const function = reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, name));
  return function ? function() : 0;
}

// Returns the count that it replaces.
int set_blas_threads(int count) {
  constexpr int has_own_pool = 1;  // A build on OpenMP shares our threads instead.
  if (std::getenv("OPENBLAS_NUM_THREADS") || ask_openblas("openblas_get_parallel") != has_own_pool)
    return 1;
  const int before = ask_openblas("openblas_get_num_threads");
  auto* const set =
      reinterpret_cast<void (*)(int)>(dlsym(RTLD_DEFAULT, "openblas_set_num_threads"));
  if (set && before != count) set(count);
  return before;
}

}  // namespace

ThreadScope::ThreadScope(std::optional<int> count) : count_before_(thread_count()) {
  if (count) set_thread_count(*count);
  const std::lock_guard lock(mutex);
  if (open_scopes++ == 0) blas_threads_before = set_blas_threads(1);
}

ThreadScope::~ThreadScope() {
  if (thread_count() != count_before_) set_thread_count(count_before_);
  const std::lock_guard lock(mutex);
  if (--open_scopes == 0) set_blas_threads(blas_threads_before);
}

void retire_blas_threads() {
  if (set_blas_threads(1) > 1) ask_openblas("blas_thread_shutdown_");
}

}  // namespace sympex
