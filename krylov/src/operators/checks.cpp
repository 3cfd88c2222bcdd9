#include "operators/checks.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "sympex/krylov/detail/kernels.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/detail/noise.hpp"
#include "sympex/krylov/detail/parallel.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex::detail {
namespace {

bool is_well_formed(const SparseMatrix& matrix) {
  if (matrix.row_start.size() != matrix.rows + 1 || matrix.row_start.front() != 0 ||
      !std::is_sorted(matrix.row_start.begin(), matrix.row_start.end()) ||
      static_cast<std::size_t>(matrix.row_start.back()) != matrix.values.size() ||
      matrix.column_index.size() != matrix.values.size()) {
    return false;
  }
  const auto count_faults = [&](std::size_t begin, std::size_t end) {
    std::size_t faults = 0;
    for (std::size_t row = begin; row < end; ++row) {
      int previous = -1;
      for (int k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k) {
        faults += matrix.column_index[k] <= previous ? 1 : 0;
        previous = matrix.column_index[k];
      }
      faults += previous >= static_cast<int>(matrix.columns) ? 1 : 0;
    }
    return faults;
  };
  return kernels::sum_over_parts(matrix.rows, kernels::parts_for(matrix.rows), count_faults) == 0;
}

bool has_entry(const SparseMatrix& matrix, int row, int column, double value) {
  const int* columns = matrix.column_index.data();
  const int* last = columns + matrix.row_start[row + 1];
  const int* found = columns + matrix.row_start[row];
  constexpr int short_row = 16;
  if (last - found > short_row) found = std::lower_bound(found, last, column);
  while (found != last && *found < column) ++found;
  return found != last && *found == column && matrix.values[found - columns] == value;
}

/// It is if each entry above the diagonal has its mirror image, and there are no more below.
bool is_exactly_symmetric(const SparseMatrix& matrix) {
  const auto count_unmatched = [&](std::size_t begin, std::size_t end) {
    std::ptrdiff_t unmatched = 0;
    for (int row = static_cast<int>(begin); row < static_cast<int>(end); ++row) {
      for (int k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k) {
        const int mirror_row = matrix.column_index[k];
        if (mirror_row < row) ++unmatched;
        if (mirror_row > row)
          unmatched += has_entry(matrix, mirror_row, row, matrix.values[k]) ? -1 : 1;
      }
    }
    return unmatched;
  };
  return kernels::sum_over_parts(matrix.rows, kernels::parts_for(matrix.rows), count_unmatched) ==
         0;
}

}  // namespace

void require_square_and_finite(const SparseMatrix& matrix, std::string_view name) {
  if (matrix.rows != matrix.columns || matrix.rows == 0) {
    throw InputError(message(name, " must be square and not empty, but is ", matrix.rows, " × ",
                             matrix.columns));
  }
  if (!is_well_formed(matrix)) {
    throw InputError(message(name, " is not in compressed rows with ascending column indices; ",
                             "build it with SparseMatrix::from_triplets"));
  }
  if (std::isfinite(kernels::sum_of_magnitudes(matrix.values))) return;
  matrix.for_each([&](std::size_t row, std::size_t column, double value) {
    if (!std::isfinite(value)) {
      throw InputError(message(name, " is not finite: (", row + 1, ",", column + 1, ") = ", value));
    }
  });
}

void require_finite(ConstView vector, std::string_view name) {
  for (std::size_t i = 0; i < vector.size(); ++i) {
    if (!std::isfinite(vector[i])) {
      throw InputError(message(name, " is not finite: entry ", i + 1, " is ", vector[i]));
    }
  }
}

std::optional<Triplet> symmetrize(SparseMatrix& matrix) {
  if (is_exactly_symmetric(matrix)) return std::nullopt;
  std::vector<double> root_of_largest(matrix.rows, 0.0);
  matrix.for_each([&](std::size_t row, std::size_t, double value) {
    root_of_largest[row] = std::max(root_of_largest[row], std::sqrt(std::abs(value)));
  });
  std::optional<Triplet> offender;
  matrix.for_each([&](std::size_t row, std::size_t column, double value) {
    const double rounding = 1e-12 * root_of_largest[row] * root_of_largest[column];
    if (!offender && std::abs(value - matrix(column, row)) > rounding) {
      offender = Triplet{static_cast<int>(row), static_cast<int>(column), value};
    }
  });
  if (offender) return offender;
  matrix = add(matrix, transpose(matrix));
  for (double& value : matrix.values) value /= 2;
  return std::nullopt;
}

void require_regular(const Solver& solver, ConstView left, ConstView right, double norm) {
  // A matrix that is singular only up to rounding factors without complaint, but a few steps of
  // inverse iteration show it.
  constexpr double largest_condition = 1e14;
  std::vector<double> x = kernels::noise(left.size());
  for (int step = 0; step < 3; ++step) {
    const double before = std::sqrt(kernels::dot(x, x));
    for (std::size_t i = 0; i < x.size(); ++i) x[i] *= norm / (before * left[i]);
    solver.solve(std::array{View(x)}, 0);
    for (std::size_t i = 0; i < x.size(); ++i) x[i] /= right[i];
    if (!(std::sqrt(kernels::dot(x, x)) < largest_condition)) throw_singular();
  }
}

void throw_singular() {
  throw NumericalError("the matrix is singular to working precision");
}

}  // namespace sympex::detail
