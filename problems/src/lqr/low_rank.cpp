#include "lqr/low_rank.hpp"

#include <algorithm>
#include <cmath>

namespace sympex::lqr {

// Products with random vectors span the range, and the first that adds nothing shows that they do.
// The matrix is scaled to entries near 1, so that small weights are not lost beside large ones.
std::optional<LowRank> find_low_rank(const SparseMatrix& symmetric, Index most_rank) {
  constexpr double rounding = 1e-12;
  const auto n = static_cast<Index>(symmetric.rows);
  Vector root = Vector::Ones(n);
  symmetric.for_each([&](Index i, Index j, double value) {
    if (i == j && value != 0) root[i] = std::sqrt(std::abs(value));
  });
  const auto scaled_times = [&](const Matrix& x) -> Matrix {
    return times(symmetric, x.array().colwise() / root.array()).array().colwise() / root.array();
  };

  Matrix range(n, 0);
  while (range.cols() < n && !symmetric.values.empty()) {
    Vector next = scaled_times(noise(n, static_cast<unsigned>(range.cols())));
    const double before = next.norm();
    orthogonalize(range, next);
    if (next.norm() <= rounding * before) break;
    if (range.cols() >= most_rank) return std::nullopt;
    range.conservativeResize(Eigen::NoChange, range.cols() + 1);
    range.rightCols(1) = next.normalized();
  }
  return LowRank{root.asDiagonal() * range,
                 symmetric_part(times(range.transpose(), scaled_times(range)))};
}

}  // namespace sympex::lqr
