#include "sympex/krylov/runtime.hpp"

#ifdef _OPENMP
#include <omp.h>
#endif

#include "kernels/fork.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex {

const char* version() {
  return SYMPEX_VERSION;
}

void set_thread_count(int count) {
  if (count < 1) {
    throw InputError(detail::message("the number of threads must be at least 1, not ", count));
  }
#ifdef _OPENMP
  if (!kernels::has_lost_its_threads()) omp_set_num_threads(count);
#endif
}

int thread_count() {
#ifdef _OPENMP
  return omp_get_max_threads();
#else
  return 1;
#endif
}

}  // namespace sympex
