#pragma once

#include <cstring>
#include <memory>
#include <string>

#include "step_control/lane.hpp"
#include "sympex/integrators/run.hpp"

namespace sympex::detail {

/// A result with a larger relative error is of no use.
constexpr double useless_error = 0.01;

/// How a run gets from one of its looks to the next, and what it knows of its error in time.
class Course {
 public:
  virtual ~Course() = default;

  /// Takes x from the record's time to the grid's time number `look`, and fills in the record's
  /// integrator, inner_step, time_error and control. x is lost if it throws.
  virtual StepReport advance(View x, std::size_t look, StepRecord& record) = 0;

  /// Adds accurate_until and the verdict to a report that is otherwise finished.
  virtual void conclude(RunReport& /*report*/, const StepRecord& /*last*/) {}
};

/// Where a course begins: at x, which `record` describes, with the look number `first` next.
struct Departure {
  const Track& track;
  const RunOptions& options;
  ConstView x;
  const StepRecord& record;
  std::size_t first;
};

std::unique_ptr<Course> make_course(const Departure& departure);

/// Takes the steps that the options give, and makes spot checks of their error.
std::unique_ptr<Course> make_given_steps(const Departure& departure, Integrator integrator);

/// Chooses the steps that reach the options' accuracy.
std::unique_ptr<Course> make_chosen_steps(const Departure& departure);

/// The longest step that the options and the system allow.
double longest_step(const System& system, const RunOptions& options);

/// The fewest steps of at most this length that fill an interval. Throws NumericalError if they are
/// too many to take.
std::size_t steps_in(double interval, double longest);

/// A time with enough digits to tell the looks of this grid apart.
std::string shown_time(double t, const TimeGrid& grid);

/// A size or an error, to two digits.
std::string shown_roughly(double value);

/// A course's memory is a struct of doubles, which it keeps in each record.
template <class Memory>
void store(const Memory& memory, StepRecord& record) {
  static_assert(std::is_trivially_copyable_v<Memory> && sizeof(Memory) <= sizeof(record.control));
  std::memcpy(record.control.data(), &memory, sizeof(Memory));
}

template <class Memory>
Memory recall(const StepRecord& record) {
  Memory memory;
  std::memcpy(static_cast<void*>(&memory), record.control.data(), sizeof(Memory));
  return memory;
}

}  // namespace sympex::detail
