#include "sympex/krylov/detail/all_modes.hpp"

#include <cmath>

#include "support/models.hpp"

namespace sympex::testing {
namespace {

const double pi = std::acos(-1.0);

detail::AllModes modes_of(const SparseMatrix& stiffness, const SparseMatrix& mass = {}) {
  KrylovReport report;
  return detail::all_modes(*make_second_order_operator(stiffness, mass), report);
}

SparseMatrix with(const SparseMatrix& matrix, const std::vector<Triplet>& more) {
  return add(matrix, SparseMatrix::from_triplets(matrix.rows, matrix.rows, more));
}

TEST(AllModes, APenaltyWithAConsistentMassLeavesTheModesOfTheHeldBar) {
  const int n = 30;  // after the first is held
  const SparseMatrix mass =
      add(scaled(SparseMatrix::identity(n + 1), 6), chain_stiffness(n + 1), -1);
  const auto modes = modes_of(with(chain_stiffness(n + 1), {{0, 0, 1e36}}), mass);
  for (int i = 0; i < n; ++i) {
    const double unit = 4 * std::pow(std::sin(pi * (i + 1) / (2 * n + 2)), 2);
    EXPECT_NEAR(modes.stiffness[i] * (6 - unit) / unit, 1, 2e-15);
    EXPECT_LT(modes.uncertainty[i], 1e-14 * modes.stiffness[i]);
    EXPECT_LT(std::abs(modes.shapes[i * (n + 1)]), 1e-34);
    EXPECT_LT(std::abs(modes.momenta[n * (n + 1) + i + 1]), 1e-34);
  }
}

TEST(AllModes, AStiffLinkJoinsTwoMasses) {
  const double link = 0x1p50;
  const auto modes =
      modes_of(SparseMatrix::from_dense(2, 2, Vector{link + 1, -link, -link, link + 2}),
               SparseMatrix::from_diagonal(Vector{2, 5}));
  EXPECT_NEAR(modes.stiffness[0], 3.0 / 7, 1e-15);
}

TEST(AllModes, ATinyMassLeavesItsSpringsInSeries) {
  const auto modes = modes_of(chain_stiffness(2), SparseMatrix::from_diagonal(Vector{1e-30, 1}));
  EXPECT_NEAR(modes.stiffness[0], 1.5, 1e-15);
  EXPECT_NEAR(modes.shapes[0] / modes.shapes[1], 0.5, 1e-15);
  EXPECT_NEAR(modes.stiffness[1], 2e30, 1e15);
}

TEST(AllModes, AnUnstableBarWithAConsistentMassHasItsModes) {
  const int n = 9;
  const SparseMatrix mass = add(scaled(SparseMatrix::identity(n), 6), chain_stiffness(n), -1);
  const auto modes = modes_of(add(chain_stiffness(n), SparseMatrix::identity(n), -1.5), mass);
  for (int i = 0; i < n; ++i) {
    const double unit = 4 * std::pow(std::sin(pi * (i + 1) / (2 * n + 2)), 2);
    EXPECT_NEAR(modes.stiffness[i], (unit - 1.5) / (6 - unit), 1e-15);
  }
}

TEST(AllModes, SingularAndIndefiniteStiffnessesHaveModesToo) {
  const int n = 12;
  for (const double lowered : {0.0, 0.5, 8.0}) {
    const auto modes =
        modes_of(add(chain_stiffness(n, 1, true), SparseMatrix::identity(n), -lowered));
    for (int i = 0; i < n; ++i) {
      EXPECT_NEAR(modes.stiffness[i], 4 * std::pow(std::sin(pi * i / (2 * n)), 2) - lowered, 4e-15);
      for (int k = 0; k < n; ++k) {
        const double shape = std::cos(pi * i * (k + 0.5) / n) * std::sqrt((i == 0 ? 1.0 : 2.0) / n);
        EXPECT_NEAR(std::abs(modes.shapes[i * n + k]), std::abs(shape), 1e-13);
        EXPECT_NEAR(modes.momenta[i * n + k], modes.shapes[i * n + k], 1e-13);
      }
    }
  }
  EXPECT_EQ(modes_of(SparseMatrix::from_triplets(3, 3, {})).stiffness, Vector(3, 0.0));
}

}  // namespace
}  // namespace sympex::testing
