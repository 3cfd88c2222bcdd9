#include "agreement.hpp"

#include <chrono>
#include <cstdlib>
#include <thread>

#include "broadcast.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex::detail {
namespace {

using namespace std::chrono_literals;

constexpr auto patience = 5s;
constexpr auto election = 1s;

/// Whether the condition comes true within that time.
template <class Condition>
bool within(std::chrono::seconds time, const Condition& holds) {
  const auto end = std::chrono::steady_clock::now() + time;
  while (!holds()) {
    if (std::chrono::steady_clock::now() > end) return false;
    std::this_thread::sleep_for(1ms);
  }
  return true;
}

[[noreturn]] void throw_as(int status, const std::string& text) {
  if (status == bad_input) throw InputError(text);
  if (status == numerical_failure) throw NumericalError(text);
  if (status == io_failure) throw IoError(text);
  throw std::runtime_error(text);
}

}  // namespace

Agreement::Agreement(MPI_Comm communicator, std::function<void(const std::string&)> last_words)
    : last_words_(std::move(last_words)) {
  MPI_Comm_dup(communicator, &communicator_);
  MPI_Comm_rank(communicator_, &rank_);
  MPI_Comm_size(communicator_, &count_);
}

void Agreement::together(const std::function<void()>& action) {
  is_shared_ = false;
  std::optional<Failure> own;
  try {
    action();
  } catch (const std::exception&) {
    if (is_shared_) throw;
    own = current_failure();
  }
  meet(own);
}

void Agreement::meet(const std::optional<Failure>& own) {
  int first_failed = own ? rank_ : count_;
  MPI_Request meeting = MPI_REQUEST_NULL;
  MPI_Iallreduce(MPI_IN_PLACE, &first_failed, 1, MPI_INT, MPI_MIN, communicator_, &meeting);
  const auto have_all_come = [&] {
    int is_done = 0;
    MPI_Test(&meeting, &is_done, MPI_STATUS_IGNORE);
    return is_done != 0;
  };
  if (own && !within(patience, have_all_come)) abort(*own);
  MPI_Wait(&meeting, MPI_STATUS_IGNORE);
  is_shared_ = first_failed < count_;
  if (!is_shared_) return;

  int status = own ? own->status : 0;
  MPI_Bcast(&status, 1, MPI_INT, first_failed, communicator_);
  throw_as(status, broadcast(own ? own->text : "", first_failed, communicator_));
}

// Each rank that gives up tells all others. It stays silent if a lower one tells it the same, or if
// any did before, since that one may have spoken already.
void Agreement::abort(const Failure& failure) const {
  const auto has_heard_from = [&](int other) {
    int has_heard = 0;
    MPI_Iprobe(other, 0, communicator_, &has_heard, MPI_STATUS_IGNORE);
    return has_heard != 0;
  };
  bool yields = has_heard_from(MPI_ANY_SOURCE);
  for (int other = 0; other < count_ && !yields; ++other) {
    if (other == rank_) continue;
    MPI_Request notice = MPI_REQUEST_NULL;
    MPI_Isend(nullptr, 0, MPI_BYTE, other, 0, communicator_, &notice);
    MPI_Request_free(&notice);
  }
  yields = yields || within(election, [&] {
             has_heard_from(MPI_ANY_SOURCE);  // Lets MPI deliver the notices of rank 0 too.
             int other = 0;
             while (other < rank_ && !has_heard_from(other)) ++other;
             return other < rank_;
           });
  if (yields) std::this_thread::sleep_for(2 * patience);
  if (last_words_) last_words_(message("on rank ", rank_, ": ", failure.text));
  MPI_Abort(MPI_COMM_WORLD, failure.status);
  std::_Exit(failure.status);
}

}  // namespace sympex::detail
