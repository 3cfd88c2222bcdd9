#pragma once

#include "control/choice/plan.hpp"
#include "control/choice/tuning.hpp"

namespace sympex::detail {

/// Predicts work, in the rough nanoseconds of SolveCost, from sizes and counts alone.
class CostModel {
 public:
  CostModel(const Facts& facts, bool is_split, const Task& task, double solve = 0)
      : is_split_(is_split),
        block_(static_cast<double>(is_split ? task.halves : task.terms)),
        local_(static_cast<double>(facts.size) / static_cast<double>(2 * facts.ranks)),
        product_(facts.product_cost + tuning::product_call),
        solve_(solve),
        radians_(task.time * facts.spectral_radius),
        outputs_(task.outputs) {}

  /// Lanczos goes by the radians that the fastest mode turns, however smooth the state.
  double lanczos_pairs() const {
    return (is_split_ ? tuning::split_pairs_per_radian : tuning::whole_pairs_per_radian) *
               radians_ +
           tuning::fewest_lanczos_pairs;
  }

  double lanczos(double pairs) const {
    return block_ * pairs *
           (is_split_ ? product_ + local_ : 2 * product_ + tuning::whole_pair_sweeps * local_);
  }

  /// One column of a long split Lanczos basis, if it goes to memory and is read back.
  double stored_column() const { return product_ + tuning::stored_column_sweeps * local_; }

  /// The same if it is computed twice, and the second time added to this many results.
  double regenerated_column(double outputs) const {
    return 2 * product_ +
           (tuning::regenerated_column_sweeps + tuning::sweeps_per_output * outputs) * local_;
  }

  /// A basis with solves, after this many steps.
  double shifted(double steps) const {
    using namespace tuning;
    const double pairs = block_ * steps;
    const double sweeps = (is_split_ ? split_gram_schmidt : whole_gram_schmidt) * local_ * pairs *
                          (pairs + extra_gram_schmidt_pairs);
    const double decompositions =
        (eigenproblem_cubic * pairs + eigenproblem_square) * pairs * pairs;
    const double solves = is_split_ ? pairs - shared_part_of_solve * (pairs - steps) : pairs;
    return 2 * pairs * product_ + solves * solve_ + sweeps + decompositions;
  }

  /// The same for any number of steps, as long bases give way to new ones.
  double shifted_with_restarts(double steps) const {
    const double each = std::min(steps, tuning::shifted_steps_per_restart);
    return shifted(each) * steps / each;
  }

  /// All results but the first, from bases of this many steps together.
  double outputs(double steps) const {
    const double columns = block_ * std::min(steps, tuning::shifted_steps_per_restart);
    return (outputs_ - 1) * columns * tuning::output_sweeps * local_;
  }

  double steps_of(std::size_t dimension) const {
    return static_cast<double>(dimension) / (is_split_ ? 2 * block_ : 2);
  }

 private:
  bool is_split_;
  double block_, local_, product_, solve_, radians_, outputs_;
};

}  // namespace sympex::detail
