#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "sympex/integrators/system.hpp"
#include "sympex/io/run_file.hpp"
#include "sympex/krylov/options.hpp"

namespace sympex {

/// The coordinates from `begin` up to but without `end`.
struct Rows {
  std::size_t begin = 0;
  std::size_t end = 0;

  std::size_t size() const { return end - begin; }
};

/// Where a problem's vectors and matrices live. This base class keeps them in one process.
class Backend {
 public:
  virtual ~Backend() = default;

  /// Whether several processes share each vector.
  virtual bool is_distributed() const { return false; }

  /// Which of `coordinates` coordinates this process owns.
  virtual Rows rows(std::size_t coordinates) const { return {0, coordinates}; }

  /// As make_second_order_operator(), from this process's rows of K and M (with all their columns)
  /// and of the row sums. A mass matrix without columns stands for the identity. A kind calls this
  /// once, after it has checked all its input, and it is the only call that all processes share.
  virtual std::shared_ptr<const SecondOrderOperator> make_operator(
      SparseMatrix stiffness, const SparseMatrix& mass, std::vector<double> row_sums) const;
};

/// What a kind builds its problem from. It is valid only during that call.
struct ProblemInput {
  Section problem;  ///< [problem]; `kind` has been read.
  Section initial;  ///< [initial].
  double start;     ///< The time of the initial state.
  double end;       ///< May lie before `start`.
  Log log;          ///< Never empty.
  const Backend& backend;
  double step = 0;          ///< The time between two looks at the solution; 0 if it is not known.
  double tolerance = 1e-8;  ///< The relative error allowed to a kind that approximates its model.
};

/// A system with its initial state, and how its states are written. Only the first two members are
/// required; ProblemRegistry::build() fills in `coordinates` and `rows` if they are left at zero.
struct Problem {
  std::shared_ptr<const System> system;

  /// This process's part [q; p] of the state that is integrated.
  std::vector<double> initial_state;

  /// The length of the written q, and of p, over all processes, and this process's part of it.
  std::size_t coordinates = 0;
  Rows rows;

  /// The x, y and z coordinates of a grid, whose last axis runs fastest. Empty off a grid.
  std::vector<std::vector<double>> axes;

  /// Set both where the written [q; p], of 2·rows.size() values, is not the integrated state x.
  /// from_written() undoes to_written(), for a run that is resumed.
  std::function<void(ConstView x, double t, View written)> to_written;
  std::function<void(ConstView written, double t, View x)> from_written;

  /// If the count is not 0: the control values to write with each frame.
  std::size_t control_size = 0;
  std::function<void(ConstView x, double t, View u)> control;

  /// If set: numbers to store by name with the result, such as "cost". `first` is the initial
  /// state, and `last` the integrated state at the time t where the run ended.
  std::function<std::map<std::string, double>(ConstView first, ConstView last, double t)>
      closing_attributes;

  /// True if the solution depends on where the run ends, so that a result cannot be extended.
  bool depends_on_end = false;

  /// What the user should be told before the run starts.
  std::vector<std::string> warnings;

  /// Constant matrices to store by name with the result, such as "gain".
  std::map<std::string, SparseMatrix> matrices = {};

  /// Set with to_written(), where there are velocities: the written form of motion_of(), [q'; q''].
  std::function<void(ConstView x, double t, View motion)> written_motion = {};

  /// False if the system does not know its potential. The result then has no energies.
  bool has_energy = true;
};

/// One value of `problem.kind`.
struct ProblemKind {
  std::string name;
  std::string summary;  ///< One line, for `sympex list`.
  std::string example;  ///< A whole commented run file, for `sympex init`.

  /// Reads all its keys and builds the problem. Reports bad input through Section::fail().
  std::function<Problem(const ProblemInput&)> build;

  /// True if build() makes only the backend's rows. Other kinds are refused a distributed backend.
  bool distributes = false;
};

}  // namespace sympex
