#include "operators/factorizations.hpp"

#include <array>
#include <cmath>

#include "krylov/narrow_packs.hpp"
#include "support/models.hpp"

namespace sympex::testing {
namespace {

/// Three right-hand sides make a pair and a single one.
double error_of_solves(const Solver& solver, const SparseMatrix& a) {
  const std::array exact{random_vector(a.rows, 1), random_vector(a.rows, 2),
                         random_vector(a.rows, 3)};
  std::array x = exact;
  for (std::size_t k = 0; k < x.size(); ++k) a.multiply(exact[k], x[k]);
  solver.solve(std::array<View, 3>{x[0], x[1], x[2]}, 0);
  double sum = 0;
  for (std::size_t k = 0; k < x.size(); ++k) sum += relative_error(x[k], exact[k]);
  return sum;
}

Vector row_sums(const SparseMatrix& a) {
  Vector sums(a.rows);
  a.multiply(Vector(a.rows, 1.0), sums);
  return sums;
}

TEST(Factors, OfEveryShapeSolveOnEveryProcessor) {
  for (const std::size_t width : {2, 4, 8}) {
    const NarrowPacks packs(width);
    for (const int n : {1, 2, 3, 5, 10, 11, 200}) {
      for (const int links : {0, 1, 3}) {  // to rows anywhere, beside those of the chain
        std::vector<Triplet> entries;
        for (int k = 0; k < links * n; ++k) {
          const int i = k % n, j = (k * k + 7 * k / n) % n;
          entries.insert(entries.end(), {{i, i, 1}, {j, j, 1}, {i, j, -1}, {j, i, -1}});
        }
        const SparseMatrix a = add(chain_stiffness(n), SparseMatrix::from_triplets(n, n, entries));
        EXPECT_LT(error_of_solves(*factorize_symmetric(a), a), 1e-12)
            << width << ", " << n << ", " << links;
      }
    }
  }
}

TEST(Factors, OfManyMegabytesSurviveTheReleaseOfTheirSource) {
  constexpr int side = 200, n = side * side;
  std::vector<Triplet> across;
  for (int i = 0; i < n; ++i) {
    across.push_back({i, i, 2});
    if (i >= side) across.insert(across.end(), {{i, i - side, -1}, {i - side, i, -1}});
  }
  const SparseMatrix a = add(chain_stiffness(n), SparseMatrix::from_triplets(n, n, across));
  EXPECT_LT(error_of_solves(*detail::factorize_definite(a), a), 1e-12);
}

TEST(TridiagonalFactors, KeepTheLowestModeOfAFineMeshAccurate) {
  for (const int n : {200'000, 200'001}) {
    const SparseMatrix k = chain_stiffness(n);
    const double angle = std::acos(-1.0) / (n + 1);
    const double eigenvalue = 4 * std::pow(std::sin(angle / 2), 2);
    Vector mode(n), x(n), sums = row_sums(k);
    for (int i = 0; i < n; ++i) {
      mode[i] = std::sin(angle * (i + 1));
      x[i] = 2 * eigenvalue * mode[i];
      sums[i] += eigenvalue;
    }
    // The diagonal holds only six digits of this shift.
    const SparseMatrix shifted = add(k, SparseMatrix::identity(n), eigenvalue);
    detail::factorize_tridiagonal(shifted, sums)->solve(std::array{View(x)}, 0);
    EXPECT_LT(relative_error(x, mode), 1e-11) << n;
  }
}

TEST(TridiagonalFactors, DoWithoutTheSumsFromAPositiveCouplingOn) {
  for (int n = 2; n <= 7; ++n) {
    for (int i = 1; i < n; ++i) {
      const SparseMatrix a = add(chain_stiffness(n),
                                 SparseMatrix::from_triplets(n, n, {{i, i - 1, 2}, {i - 1, i, 2}}));
      EXPECT_LT(error_of_solves(*detail::factorize_tridiagonal(a, row_sums(a)), a), 1e-13)
          << n << ", " << i;
    }
  }
}

TEST(TridiagonalFactors, NeedADefiniteMatrix) {
  for (int n = 2; n <= 7; ++n) {
    const SparseMatrix free = chain_stiffness(n, 1, true);
    EXPECT_EQ(detail::factorize_tridiagonal(free, row_sums(free)), nullptr) << n;
    for (int i = 0; i < n; ++i) {
      const SparseMatrix a = add(free, SparseMatrix::from_triplets(n, n, {{i, i, -0.01}}));
      EXPECT_EQ(detail::factorize_tridiagonal(a, row_sums(a)), nullptr) << n << ", " << i;
    }
  }
}

}  // namespace
}  // namespace sympex::testing
