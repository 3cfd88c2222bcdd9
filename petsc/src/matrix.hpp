#pragma once

#include <cstddef>
#include <optional>
#include <string_view>
#include <vector>

#include "communicator.hpp"
#include "sympex/krylov/detail/operator_parts.hpp"

namespace sympex::petsc {

/// A square Mat that multiplies plain arrays.
///
/// MatMult would lose the low modes of a fine mesh to cancellation. So where the entries are at
/// hand, PETSc only fetches the neighbours' values, and the sums are those of the serial operators.
class Matrix {
 public:
  /// Throws InputError on all ranks, using `name`, unless the matrix is assembled, square and
  /// finite, and each rank has a row. `row_sums` is as for make_second_order_operator().
  Matrix(Mat matrix, std::string_view name, std::vector<double> row_sums = {});

  /// In AIJ form if has_entries().
  Mat get() const { return matrix_; }
  const Communicator& ranks() const { return ranks_; }
  std::size_t rows() const { return rows_; }

  /// False for a matrix that offers only products.
  bool has_entries() const { return block_.has_value(); }

  /// y = Ax. The vectors do not overlap.
  void apply(ConstView x, View y) const;

  /// The work of apply() on the slowest rank.
  double cost() const { return cost_; }

  /// Over all ranks.
  double entry_count() const { return entry_count_; }

  /// Empty if the matrix does not offer it.
  std::vector<double> diagonal() const;

  /// Calls visit(row, is_on_diagonal, value) for each entry that is at hand on this rank.
  template <class Visitor>
  void for_each(Visitor&& visit) const {
    if (!block_) return;
    block_->matrix->for_each([&](std::size_t row, std::size_t column, double value) {
      visit(row, row == column, value);
    });
    for (const Triplet& entry : couplings_) {
      visit(static_cast<std::size_t>(entry.row), false, entry.value);
    }
  }

 private:
  void split_rows(std::vector<double> row_sums);
  void plan_exchange(const std::vector<PetscInt>& columns);

  Handle<Mat> matrix_;
  Communicator ranks_;
  std::size_t rows_ = 0;
  Handle<Vec> x_, y_;

  std::optional<detail::LocalProduct> block_;  // The columns that this rank owns.
  std::vector<Triplet> couplings_;             // The others, by their place in ghosts_.
  bool by_differences_;
  Handle<Vec> ghosts_;
  Handle<VecScatter> exchange_;
  double cost_ = 0;
  double entry_count_ = 0;
};

/// A + factor·B in AIJ form, with the near null space of A. A null B stands for the identity.
Handle<Mat> sum_of(Mat a, double factor, Mat b);

}  // namespace sympex::petsc
