#include "kernels/fork.hpp"

#include <pthread.h>

#ifdef _OPENMP
#include <omp.h>
#endif

namespace sympex::kernels {
namespace {

thread_local bool is_forked = false;

void enter_child() {
  is_forked = true;
#ifdef _OPENMP
  omp_set_num_threads(1);  // which also holds a BLAS that is built on OpenMP
#endif
}

// From the start, since any library may have called up OpenMP's threads.
[[maybe_unused]] const int is_watching = pthread_atfork(nullptr, nullptr, enter_child);

}  // namespace

bool has_lost_its_threads() {
  return is_forked;
}

}  // namespace sympex::kernels
