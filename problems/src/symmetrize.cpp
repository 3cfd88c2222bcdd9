#include "symmetrize.hpp"

#include <algorithm>
#include <cmath>
#include <iomanip>

#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex::detail {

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
    throw InputError(
        mirror == 0
            ? start + " is absent. If the file holds one triangle, say 'symmetric' in its banner."
            : message(start, " = ", std::setprecision(9), mirror,
                      ", which is more than rounding to six digits explains."));
  });
  if (exact) return matrix;
  SparseMatrix mean = add(matrix, transpose(matrix));
  for (double& value : mean.values) value /= 2;
  return mean;
}

}  // namespace sympex::detail
