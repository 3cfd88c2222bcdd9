// OpenBLAS maps buffers for its threads as soon as it is loaded, and hangs if a limit on memory
// refuses them. Only the environment can stop it, so the command starts anew with one that does.

#include <dlfcn.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <string_view>

#include "sympex/krylov/detail/blas_memory.hpp"
#include "sympex/simulation/failure.hpp"

#ifdef __GLIBC__
#include <sys/auxv.h>

namespace {

using sympex::detail::has_room_for_blas_buffers;

/// Returns only if the environment has this setting already, or if the command cannot be found.
void restart_with(std::string_view setting, char** words, char** environment) {
  std::size_t count = 0;
  for (; environment[count] != nullptr; ++count) {
    if (environment[count] == setting) return;
  }
  auto** changed = static_cast<const char**>(std::calloc(count + 2, sizeof(char*)));
  if (changed == nullptr) return;
  const std::string_view name = setting.substr(0, setting.find('=') + 1);
  changed[0] = setting.data();
  std::copy_if(environment, environment + count, changed + 1,
               [&](std::string_view entry) { return entry.substr(0, name.size()) != name; });
  // NOLINTNEXTLINE(performance-no-int-to-ptr): that is how the kernel hands the path over
  execve(reinterpret_cast<const char*>(getauxval(AT_EXECFN)), words, const_cast<char**>(changed));
  std::free(changed);
}

// No library has been initialised yet, not even those of C and C++.
void fit_blas_into_limit(int /*count*/, char** words, char** environment) {
  if (!sympex::detail::is_memory_limited()) return;
  auto* const threading = reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, "openblas_get_parallel"));
  const auto cores = static_cast<std::size_t>(sysconf(_SC_NPROCESSORS_CONF));
  // Each thread also has a stack and a heap, and the problem needs room too.
  if (threading == nullptr || has_room_for_blas_buffers(2 * cores + 2)) return;
  constexpr int on_openmp = 2;
  const bool is_openmp = threading() == on_openmp;
  restart_with(is_openmp ? "OMP_NUM_THREADS=1" : "OPENBLAS_NUM_THREADS=1", words, environment);
  // Only older builds without OpenMP map nothing for a single thread until they are called.
  const bool is_recent = dlsym(RTLD_DEFAULT, "openblas_set_num_threads_local") != nullptr;
  if (!(is_openmp || is_recent) || has_room_for_blas_buffers(1)) return;
  constexpr std::string_view text =
      "error: the limit on memory leaves no room to load OpenBLAS; raise it (ulimit -v, ulimit "
      "-d)\n";
  [[maybe_unused]] const auto written = write(STDERR_FILENO, text.data(), text.size());
  _exit(sympex::bad_input);
}

[[gnu::used, gnu::section(".preinit_array")]] const auto before_libraries = fit_blas_into_limit;

}  // namespace
#endif
