#pragma once

#include <functional>
#include <string>
#include <vector>

#include "sympex/problems/problem.hpp"

// The keys `loads`, `source` and `damping`, which the mechanical kinds share.
namespace sympex::detail {

/// A key by which an entry of `loads` may give its shape, and what makes the force from it.
struct ShapeKey {
  std::string name;
  std::function<std::vector<double>(const Section& load)> read;
};

/// `shape`: the force itself.
ShapeKey plain_shape(const Sites& sites);

/// `ground`: a direction d of the ground's acceleration, for the force -Md. `mass` has the rows of
/// the sampled sites, or no columns for the identity. Both must outlive the result.
ShapeKey ground_shape(const Sites& sites, const SparseMatrix& mass);

/// The loads of a run file. Those that have no effect are dropped with a warning.
class LoadList {
 public:
  explicit LoadList(const ProblemInput& input) : input_(input) {}

  /// `if_zero` is the warning for a shape that is zero on all processes; it may be empty.
  void add(std::vector<double> shape, const History& history, std::string if_zero);

  /// Reads `loads`.
  void read_tables(const std::vector<ShapeKey>& shapes);

  /// Reads `source`, a formula of the sites and of t, as products where it can.
  void read_source(const Sites& sites);

  /// Those that act. All processes call this together.
  std::vector<Load> acting(const Operator& hamiltonian, std::vector<std::string>& warnings) const;

  /// Takes the loads off these of this process's rows.
  void clear_rows(const std::vector<std::size_t>& rows);

 private:
  /// The loads of one key or table.
  struct Entry {
    std::vector<Load> loads;
    std::string if_zero;
  };

  bool is_seen(const Load& load) const;

  const ProblemInput& input_;
  std::vector<Entry> entries_;
  std::vector<std::string> warnings_;
};

Damping read_damping(const Section& keys);

}  // namespace sympex::detail
