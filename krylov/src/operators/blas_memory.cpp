#include "sympex/krylov/detail/blas_memory.hpp"

#include <dlfcn.h>

#include <mutex>

#include <lapack.h>

#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex::detail {

void reserve_blas_buffer() {
  static std::mutex mutex;
  static bool is_settled = false;
  const std::lock_guard lock(mutex);
  if (is_settled) return;
  if (is_memory_limited() && dlsym(RTLD_DEFAULT, "openblas_get_parallel") != nullptr) {
    if (!has_room_for_blas_buffers(1)) {
      throw InputError(message("the limit on memory leaves no room for the ",
                               blas_buffer_bytes >> 20,
                               " MiB that OpenBLAS reserves; raise it (ulimit -v, ulimit -d)"));
    }
    const int order = 1;
    double entry = 1;
    int info = 0;
    LAPACK_dpotrf("L", &order, &entry, &order, &info);
  }
  is_settled = true;
}

}  // namespace sympex::detail
