#include "lqr/inverse.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "sympex/io/detail/limits.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex::lqr {

using detail::message;

bool is_diagonal(const SparseMatrix& matrix) {
  bool diagonal = true;
  matrix.for_each([&](std::size_t i, std::size_t j, double) { diagonal = diagonal && i == j; });
  return diagonal;
}

Inverse::Inverse(const SparseMatrix& matrix) : row_scale_(Vector::Zero(matrix.rows)) {
  matrix.for_each([&](Index i, Index, double value) {
    if (std::abs(value) > std::abs(row_scale_[i])) row_scale_[i] = value;
  });
  const auto zero = std::find(row_scale_.begin(), row_scale_.end(), 0.0);
  if (zero != row_scale_.end()) {
    throw InputError(message("the matrix must be invertible, but its row ",
                             zero - row_scale_.begin() + 1, " is zero"));
  }
  if (is_diagonal(matrix)) return;

  const auto size = static_cast<double>(matrix.rows);
  require_at_most(size, max_dense_states, "the matrix is not diagonal and its size");
  require_memory(size * size * bytes_per_entry, "its inverse");
  factors_.emplace(to_dense(matrix).array().colwise() / row_scale_.array());
  if (factors_->reciprocal_condition() < std::numeric_limits<double>::epsilon()) {
    throw InputError("the matrix must be invertible, but it is singular to working precision");
  }
}

SparseMatrix Inverse::times(SparseMatrix b) const {
  for (std::size_t i = 0; i < b.rows; ++i) {
    for (int k = b.row_start[i]; k < b.row_start[i + 1]; ++k) b.values[k] /= row_scale_[i];
  }
  return factors_ ? to_sparse(factors_->solve(to_dense(b))) : b;
}

void Inverse::apply_transposed(View x) const {
  if (factors_) as_output(x) = factors_->solve(as_vector(x), true);
  as_output(x).array() /= row_scale_.array();
}

}  // namespace sympex::lqr
