#pragma once

#include <mpi.h>

#include <functional>
#include <optional>

#include "sympex/simulation/failure.hpp"

namespace sympex::detail {

/// Turns an exception on some ranks into the same exception on all.
///
/// A rank that has failed meets the others at the end of whichever action they are in. If they do
/// not come, they are waiting for it inside PETSc; one failed rank then reports and aborts the job.
class Agreement {
 public:
  /// On a copy of the communicator, which lasts until MPI_Finalize().
  Agreement(MPI_Comm communicator, std::function<void(const std::string&)> last_words);

  int rank() const { return rank_; }
  int count() const { return count_; }

  /// Collective. Calls may nest.
  void together(const std::function<void()>& action);

 private:
  void meet(const std::optional<Failure>& own);
  [[noreturn]] void abort(const Failure& failure) const;

  std::function<void(const std::string&)> last_words_;
  MPI_Comm communicator_ = MPI_COMM_NULL;
  int rank_ = 0;
  int count_ = 1;
  bool is_shared_ = false;  // All ranks have the exception that is under way.
};

}  // namespace sympex::detail
