#include <csignal>
#include <cstdio>
#include <cstdlib>

#include "agreement.hpp"
#include "console.hpp"
#include "petsc_backend.hpp"
#include "ranks.hpp"
#include "shared_result_writer.hpp"
#include "sympex/krylov/runtime.hpp"

namespace sympex::command::ranks {
namespace {

int own_rank = 0;
int rank_count = 1;
std::optional<Agreement> agreement;  // While MPI runs.
std::optional<PetscBackend> backend;

bool has_launcher() {
  return std::getenv("PMIX_RANK") != nullptr || std::getenv("PMI_RANK") != nullptr;
}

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

void start(bool is_run) {
  if (!is_run && !has_launcher()) return;
  set_open_mpi_defaults();
  stop_on_sigusr1_too();
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &own_rank);
  MPI_Comm_size(MPI_COMM_WORLD, &rank_count);
  agreement.emplace();
  if (rank_count > 1 && std::getenv("OMP_NUM_THREADS") == nullptr) set_thread_count(1);
  if (is_first()) return;
  console::keep_only_errors();
  if (std::freopen("/dev/null", "w", stdout) == nullptr) throw IoError("cannot open /dev/null");
}

int finish(int status) {
  if (!agreement) return status;
  // A signal may have reached one rank alone.
  MPI_Allreduce(MPI_IN_PLACE, &status, 1, MPI_INT, MPI_MAX, MPI_COMM_WORLD);
  backend.reset();
  agreement.reset();
  MPI_Finalize();
  return status;
}

std::size_t count() {
  return static_cast<std::size_t>(rank_count);
}

bool is_first() {
  return own_rank == 0;
}

void together(const std::function<void()>& action) {
  rank_count == 1 ? action() : agreement->together(action);
}

Problem build(const ProblemRegistry& registry, const RunFile& file, const TimeGrid& time) {
  together([] {});  // Starting PETSc is collective, so no rank may have failed before.
  backend.emplace();
  Problem problem = registry.build(file, time.start, time.end, console::log, *backend);
  if (rank_count > 1) problem.system = failing_together(problem.system);
  return problem;
}

std::unique_ptr<ResultSink> open_result(const std::filesystem::path& path,
                                        const ResultLayout& layout, const WriterOptions& options,
                                        Rows rows) {
  if (rank_count == 1) return std::make_unique<SinkOf<ResultWriter>>(path, layout, options);
  if (options.compression > 0) {
    console::log(LogLevel::warning, "output.compression has no effect on more than one rank");
  }
  return std::make_unique<SinkOf<SharedResultWriter>>(
      path, layout, options, Slice{rows.begin, rows.size()}, MPI_COMM_WORLD, together);
}

}  // namespace sympex::command::ranks
