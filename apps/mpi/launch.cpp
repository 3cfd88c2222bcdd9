#include <csignal>
#include <cstdio>
#include <cstdlib>

#include "commands.hpp"
#include "console.hpp"
#include "sympex/krylov/runtime.hpp"
#include "sympex/mpi.hpp"
#include "sympex/simulation/failure.hpp"

namespace sympex::command {
namespace {

// The user's own settings win, and other MPI libraries ignore these.
void set_open_mpi_defaults() {
  // On NFS it would lock the whole result file, and wait for ever for the writer's own claim.
  setenv("OMPI_MCA_fs_ufs_lock_algorithm", "3", 0);
  // Without a launcher, no daemon is needed.
  if (!has_launcher()) setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
}

// mpirun follows SIGTERM with SIGKILL within a second, but passes SIGUSR1 on and waits.
void stop_on_sigusr1_too() {
  struct sigaction action {};
  sigaction(SIGTERM, nullptr, &action);
  sigaction(SIGUSR1, &action, nullptr);
}

}  // namespace

bool has_launcher() {
  return std::getenv("PMIX_RANK") != nullptr || std::getenv("PMI_RANK") != nullptr;
}

int under_mpi(const std::function<int(const RanksPtr&)>& work) {
  set_open_mpi_defaults();
  stop_on_sigusr1_too();
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  RanksPtr ranks = make_mpi_ranks(MPI_COMM_WORLD, console::error);
  if (ranks->count() > 1 && std::getenv("OMP_NUM_THREADS") == nullptr) set_thread_count(1);
  if (!ranks->is_first()) {
    console::keep_only_errors();
    if (std::freopen("/dev/null", "w", stdout) == nullptr) MPI_Abort(MPI_COMM_WORLD, io_failure);
  }
  int status = work(ranks);
  // A signal may have reached one rank alone.
  MPI_Allreduce(MPI_IN_PLACE, &status, 1, MPI_INT, MPI_MAX, MPI_COMM_WORLD);
  ranks.reset();
  MPI_Finalize();
  return status;
}

}  // namespace sympex::command
