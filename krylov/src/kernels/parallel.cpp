#include "sympex/krylov/detail/parallel.hpp"

#include <chrono>
#include <exception>
#include <mutex>
#include <utility>

#ifdef _OPENMP
#include <omp.h>
#endif

#include "kernels/crew.hpp"

namespace sympex::kernels {
namespace {

double seconds_now() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

/// On a busy machine a sweep waits whole time slices for a thread that has no core. Once that has
/// cost more than threads have lately gained, this thread works alone for a while.
class Congestion {
 public:
  bool is_clear(double now) const { return now >= alone_until_; }

  void record(double gain, double now) {
    // One long wait is as likely to be a page fault, so it takes a few.
    credit_ = std::min(credit_ + std::max(gain, -margin), 2 * margin);
    if (credit_ > -margin) return;
    alone_until_ = now - 30 * std::min(credit_, gain);
    credit_ = 0;
  }

 private:
  static constexpr double margin = 4e-3;
  double credit_ = 2 * margin;
  double alone_until_ = 0;
};

thread_local Congestion congestion;
thread_local Crew* crew = nullptr;    // the one that this thread leads
thread_local std::size_t period = 0;  // rows after which the parts go round the threads again

// The rows that make up for handing a part to a thread that OpenMP wakes, or to one standing by.
constexpr std::size_t rows_to_wake = 20'000;
constexpr std::size_t rows_to_hand_over = 16'000;

// A sweep over this many values gains even if its vectors have to come from another cache.
constexpr std::size_t values_worth_moving = 2'000'000;

std::size_t free_threads() {
#ifdef _OPENMP
  if (omp_in_parallel() == 0) return static_cast<std::size_t>(omp_get_max_threads());
#endif
  return 1;
}

std::size_t threads_for(std::size_t rows) {
  return std::clamp<std::size_t>(rows / rows_to_wake, 1, free_threads());
}

/// Calls work(part) for each part, on at most this many of OpenMP's threads. Part 0 is the
/// caller's.
void run_region(std::size_t parts, [[maybe_unused]] std::size_t threads, const Crew::Work& work) {
#ifdef _OPENMP
#pragma omp parallel for schedule(static, 1) num_threads(static_cast <int>(threads))
#endif
  for (std::size_t part = 0; part < parts; ++part) work(part);
}

/// Carries an exception out of a parallel region.
class FirstFailure {
 public:
  template <class Action>
  void guard(std::size_t part, const Action& action) {
    try {
      action();
    } catch (...) {
      const std::lock_guard lock(mutex_);
      if (failure_ && part_ < part) return;
      failure_ = std::current_exception();
      part_ = part;
    }
  }

  void pass_on() const {
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  std::mutex mutex_;
  std::exception_ptr failure_;
  std::size_t part_ = 0;
};

}  // namespace

StateSweeps::StateSweeps(std::size_t state_size)
    : outer_coordinates_(std::exchange(period, state_size / 2)) {}

StateSweeps::~StateSweeps() {
  period = outer_coordinates_;
}

std::size_t parts_for(std::size_t length, std::size_t arrays) {
  if (length < 2 * rows_to_hand_over && length * arrays < values_worth_moving) return 1;
  if (crew != nullptr) return crew->size();
  const std::size_t lap = period > 0 ? std::min(length, period) : length;
  const std::size_t threads = threads_for(lap);
  if (threads > 1) return length / lap * threads;
  const std::size_t heavy = std::min(length * arrays / values_worth_moving, free_threads());
  return std::max<std::size_t>(heavy, 1);
}

void run_parts(std::size_t parts, const std::function<void(std::size_t)>& work) {
  const double start = seconds_now();
  const bool is_clear = congestion.is_clear(start);
  double first_part = 0;
  FirstFailure failure;
  const auto guarded = [&](std::size_t part) {
    failure.guard(part, [&] { work(part); });
    if (part == 0) first_part = seconds_now() - start;
  };
  if (!is_clear) {
    for (std::size_t part = 0; part < parts; ++part) work(part);
    return;
  }
  if (crew != nullptr) {
    crew->run(parts, std::cref(guarded));
  } else {
    const std::size_t team = threads_for(period);
    run_region(parts, team > 1 ? std::min(team, parts) : parts, std::cref(guarded));
  }
  const double end = seconds_now();
  congestion.record(static_cast<double>(parts) * first_part - (end - start), end);
  failure.pass_on();
}

void with_threads_standing_by(std::size_t length, const std::function<void()>& body) {
  const std::size_t size = std::min(length / rows_to_hand_over, free_threads());
  if (size < 2) return body();
  Crew members(size);
  FirstFailure failure;
  // The crew has its size even if it is not called up, so that the parts stay the same.
  run_region(size, congestion.is_clear(seconds_now()) ? size : 1, [&](std::size_t member) {
    if (member > 0) return members.serve(member);
    crew = &members;
    failure.guard(0, body);
    crew = nullptr;
    members.dismiss();
  });
  failure.pass_on();
}

}  // namespace sympex::kernels
