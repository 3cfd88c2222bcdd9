#pragma once

#include <functional>
#include <memory>
#include <type_traits>
#include <utility>
#include <vector>

#include "sympex/krylov/view.hpp"

namespace sympex {

/// How a load varies in time: a constant, a function or a table. It may jump. Copies share their
/// data, and a function may be called from any thread and at any time of the run, in any order.
class History {
 public:
  using Function = std::function<double(double t)>;

  /// The times between `from` and `to`, rising, that cut a function into pieces with no jump or
  /// kink inside, and no pulse much shorter than the piece.
  using BreakFinder = std::function<std::vector<double>(double from, double to)>;

  /// Throws InputError unless the value is finite.
  History(double value = 1);

  /// A function is sampled to find its jumps, kinks and pulses; docs/loads.md says how finely. No
  /// pulse is too short if `breakpoints` has its two ends, or if `finder` gives them.
  History(Function function, std::vector<double> breakpoints, BreakFinder finder = {});

  template <class F, class = std::enable_if_t<std::is_invocable_r_v<double, F, double> &&
                                              !std::is_same_v<F, History>>>
  History(F function) : History(Function(std::move(function)), {}) {}

  /// Linear between the samples and zero outside them. A time that is given twice makes a jump.
  /// Throws InputError unless there are two samples or more, finite and in order of time.
  static History table(std::vector<double> times, std::vector<double> values);

  /// The same at the times 0, step, 2·step and so on.
  static History sampled(double step, std::vector<double> values);

  /// Throws InputError, naming the time, if the value is not finite.
  double operator()(double t) const;

  bool is_constant() const;

  /// The times of a table, or the breakpoints of a function, in ascending order.
  const std::vector<double>& times() const;

  /// The values of a table; empty for any other history.
  const std::vector<double>& values() const;

  /// Empty if none was given.
  const BreakFinder& finder() const;

 private:
  struct Data;
  std::shared_ptr<const Data> data_;
};

/// A term of x' that depends on time alone, and that is integrated exactly with the linear part.
///
/// Its vectors are this process's part of a force, which is added to p' and has half the length of
/// the state, or else of a vector of the state's length, which is added to x'. Under MPI every rank
/// has the same loads in the same order, with the same histories. Copies share their data.
class Load {
 public:
  using Field = std::function<void(double t, View values)>;

  /// history(t)·shape. Throws InputError if the shape is not finite.
  Load(std::vector<double> shape, History history = {});

  /// Any other load, which is slower: field(t, values) fills `size` values. It is looked at more
  /// closely wherever one of the `guides`, such as a factor of it, has a jump, a kink or a pulse.
  static Load of_field(std::size_t size, Field field, std::vector<History> guides = {});

  std::size_t size() const;

  /// y += weight·(the load at time t), for y of size() values.
  void add_to(View y, double t, double weight = 1) const;

  /// The inner product of the load at time t with size() values.
  double dot(ConstView y, double t) const;

  /// False for a field, which has guides in place of a shape and a history.
  bool is_product() const;
  const std::vector<double>& shape() const;
  const History& history() const;
  const std::vector<History>& guides() const;

  bool is_constant() const { return is_product() && history().is_constant(); }

  /// True for copies of one load.
  bool operator==(const Load& other) const { return data_ == other.data_; }

 private:
  struct Data;
  Load() = default;
  std::shared_ptr<Data> data_;
};

/// Rayleigh damping, for H = [0 M⁻¹; -K 0]: the force -(mass·M + stiffness·K)q'.
struct Damping {
  double mass = 0;
  double stiffness = 0;

  bool is_zero() const { return mass == 0 && stiffness == 0; }
};

}  // namespace sympex
