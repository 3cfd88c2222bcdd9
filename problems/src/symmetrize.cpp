#include "symmetrize.hpp"

#include <algorithm>
#include <cmath>
#include <iomanip>

#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex::detail {
namespace {

/// For a matrix that lacks an entry in this row but has its mirror image.
std::string advice_on_absence(const SparseMatrix& matrix, std::size_t row) {
  bool has_upper = false;
  bool has_lower = false;
  matrix.for_each([&](std::size_t i, std::size_t j, double) {
    has_upper = has_upper || i < j;
    has_lower = has_lower || i > j;
  });
  const bool is_triangle = !has_upper || !has_lower;
  const bool is_support = matrix.row_start[row + 1] - matrix.row_start[row] == 1 &&
                          (is_triangle ? matrix(row, row) == 1 : matrix(row, row) != 0);
  std::string advice;
  if (is_support) {
    advice = message(" Row ", row + 1,
                     " holds only its diagonal. If that fixes a coordinate, clear column ", row + 1,
                     " in the same way and list ", row + 1, " under 'fixed'.");
  }
  if (is_triangle) advice += " If the file holds one triangle, say 'symmetric' in its banner.";
  return advice;
}

}  // namespace

SparseMatrix symmetrized(const SparseMatrix& matrix, const std::string& name) {
  // One unit in the sixth digit. Entries that ought to cancel to zero keep noise of another kind,
  // which is on the scale of the diagonal.
  constexpr double printing_error = 1.001e-5;
  constexpr double cancellation_error = 1e-8;

  bool exact = true;
  matrix.for_each([&](std::size_t i, std::size_t j, double value) {
    const double mirror = matrix(j, i);
    if (value == mirror) return;
    exact = false;
    const double allowed =
        printing_error * std::max(std::abs(value), std::abs(mirror)) +
        cancellation_error * std::sqrt(std::abs(matrix(i, i))) * std::sqrt(std::abs(matrix(j, j)));
    if (std::abs(value - mirror) <= allowed) return;
    const std::string start =
        message(name, " is not symmetric: (", i + 1, ',', j + 1, ") = ", std::setprecision(9),
                value, " but (", j + 1, ',', i + 1, ')');
    throw InputError(mirror == 0
                         ? start + " is absent." + advice_on_absence(matrix, j)
                         : message(start, " = ", std::setprecision(9), mirror,
                                   ", which is more than rounding to six digits explains."));
  });
  if (exact) return matrix;
  SparseMatrix mean = add(matrix, transpose(matrix));
  for (double& value : mean.values) value /= 2;
  return mean;
}

}  // namespace sympex::detail
