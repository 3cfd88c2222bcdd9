#pragma once

#include "control/plan.hpp"

namespace sympex::detail {

/// Predicts work, in the rough nanoseconds of SolveCost, from sizes and counts alone.
class CostModel {
 public:
  CostModel(CountedOperator& hamiltonian, bool is_split, const Task& task)
      : is_split_(is_split),
        block_(static_cast<double>(is_split ? task.halves : task.terms)),
        local_(static_cast<double>(hamiltonian.global_size()) /
               static_cast<double>(2 * hamiltonian.get().rank_count())),
        product_(hamiltonian.product_cost() + 200) {}

  /// Lanczos takes a pair for every two radians that the fastest mode turns, however smooth the
  /// state.
  double lanczos_pairs(double radians) const { return (is_split_ ? 0.57 : 0.75) * radians + 5; }

  double lanczos(double pairs) const {
    return block_ * pairs * (is_split_ ? product_ + local_ : 2 * product_ + 30 * local_);
  }

  /// One column of a long split Lanczos basis, if it goes to memory and is read back.
  double stored_column() const { return product_ + 0.8 * local_; }

  /// The same if it is computed twice, and the second time added to this many results.
  double regenerated_column(double outputs) const {
    return 2 * product_ + (0.3 + 0.05 * outputs) * local_;
  }

  /// A basis with solves, after this many steps.
  double shifted(double steps, double solve) const {
    const double pairs = block_ * steps;
    const double sweeps = (is_split_ ? 0.25 : 3) * local_ * pairs * (pairs + 8);
    const double decompositions = (5 * pairs + 300) * pairs * pairs;
    const double solves = is_split_ ? 0.6 * steps + 0.4 * pairs : pairs;  // a block shares one pass
    return 2 * pairs * product_ + solves * solve + sweeps + decompositions;
  }

  /// The same for any number of steps, as long bases give way to new ones.
  double shifted_with_restarts(double steps, double solve) const {
    const double each = std::min(steps, 128.0);
    return shifted(each, solve) * steps / each;
  }

  double steps_of(std::size_t dimension) const {
    return static_cast<double>(dimension) / (is_split_ ? 2 * block_ : 2);
  }

 private:
  bool is_split_;
  double block_;
  double local_;
  double product_;
};

}  // namespace sympex::detail
