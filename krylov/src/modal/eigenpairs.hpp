#pragma once

#include <vector>

namespace sympex::detail {

/// Overwrites the symmetric matrix of that order, of which the upper triangle is read, with its
/// eigenvectors, and returns the eigenvalues in ascending order.
std::vector<double> take_eigenpairs(std::vector<double>& matrix, std::size_t order);

}  // namespace sympex::detail
