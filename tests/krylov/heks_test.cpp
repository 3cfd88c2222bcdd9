// The theorems of Benner, Faßbender and Senn, checked on the basis with dense algebra.

#include "bases/heks.hpp"

#include <Eigen/LU>
#include <Eigen/QR>

#include "support/models.hpp"

namespace sympex::testing {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;

MatrixXd j_matrix(Index n) {
  MatrixXd j = MatrixXd::Zero(2 * n, 2 * n);
  j.topRightCorner(n, n).setIdentity();
  j.bottomLeftCorner(n, n) = -MatrixXd::Identity(n, n);
  return j;
}

/// The parameters: pairs, whether H is definite, and whether to re-J-orthogonalise.
class HeksBasis : public ::testing::TestWithParam<std::tuple<int, bool, bool>> {
 protected:
  static constexpr Index n = 20;

  void SetUp() override {
    const auto [pairs, is_definite, reorthogonalize] = GetParam();
    m = pairs;
    const Vector entries = random_vector(4 * n * n, 3);
    const MatrixXd noise = MatrixXd::Map(entries.data(), 2 * n, 2 * n);
    MatrixXd symmetric = 0.04 * (noise + noise.transpose());
    symmetric.diagonal().array() += 1.5;
    if (!is_definite) symmetric.diagonal().segment(n, n / 2).array() -= 3;
    h = j_matrix(n) * symmetric;
    inverse = h.inverse();

    const MatrixXd by_rows = h.transpose();
    detail::CountedOperator hamiltonian(make_dense_operator(2 * n, by_rows));
    detail::Recipe recipe;
    recipe.solver = hamiltonian.get().solver(0);
    recipe.reorthogonalize = reorthogonalize;
    detail::Heks heks(hamiltonian);
    const Vector start = random_vector(2 * n, 4);
    u = Eigen::VectorXd::Map(start.data(), 2 * n);
    heks.start({start}, recipe);
    while (heks.dimension() < 2 * static_cast<std::size_t>(m)) heks.grow();
    work = hamiltonian.report;
    projected = heks.projected_hamiltonian();
    projected_inverse = heks.projected_inverse();

    heks.grow();
    heks.grow();
    w.resize(2 * n, m + 2);
    v.resize(2 * n, m + 2);
    for (Index j = 0; j < m + 2; ++j) {
      w.col(j) = Eigen::VectorXd::Map(heks.PairBasis::w(j).data(), 2 * n);
      v.col(j) = Eigen::VectorXd::Map(heks.PairBasis::v(j).data(), 2 * n);
    }
    s.resize(2 * n, 2 * m);
    s << w.leftCols(m), v.leftCols(m);
  }

  MatrixXd project(const MatrixXd& a) const {
    return j_matrix(m).transpose() * s.transpose() * j_matrix(n) * a * s;
  }

  /// Pairs come in the order u₁, y₁, u₂, y₂, …
  static bool is_from_product(Index pair) { return pair % 2 == 0; }

  /// The paper's patterns in that order: [0 T; D 0] for H, and [0 D; T 0] for H⁻¹. T couples
  /// neighbours, and next neighbours of one kind.
  void expect_pattern(const MatrixXd& found, bool of_inverse) const {
    for (Index i = 0; i < 2 * m; ++i) {
      for (Index j = 0; j < 2 * m; ++j) {
        const Index apart = std::abs(i % m - j % m);
        const bool in_band = apart <= 1 || (apart == 2 && is_from_product(i % m) != of_inverse);
        const bool is_coupling_block = (i < m) != of_inverse;
        const bool is_free = (i < m) != (j < m) && (is_coupling_block ? in_band : apart == 0);
        EXPECT_EQ(std::abs(found(i, j)) > 1e-9, is_free) << "at " << i << ", " << j;
      }
    }
  }

  /// The residual lies along the `next` vectors. The coefficients in `rest` are inner products with
  /// those, so they are only as accurate as the two further pairs are J-orthogonal.
  void expect_rest(const MatrixXd& residual, const MatrixXd& rest, const MatrixXd& next) const {
    EXPECT_GT(rest.norm(), 1e-4);
    EXPECT_LT((residual - next * next.householderQr().solve(residual)).norm(), 1e-10 * s.norm());
    MatrixXd longer(2 * n, 2 * m + 4);
    longer << w, v;
    const double loss = (longer.transpose() * j_matrix(n) * longer - j_matrix(m + 2)).norm();
    EXPECT_LT((residual - rest).norm(), std::max(1e-10, loss) * s.norm());
  }

  Index m = 0;
  MatrixXd h, inverse, s, w, v, projected, projected_inverse;
  Eigen::VectorXd u;
  KrylovReport work;
};

TEST_P(HeksBasis, IsJOrthogonal) {
  EXPECT_LT((s.transpose() * j_matrix(n) * s - j_matrix(m)).norm(), 1e-10);
}

TEST_P(HeksBasis, SpansTheExtendedKrylovSpace) {
  const Eigen::HouseholderQR<MatrixXd> basis(s);
  Eigen::VectorXd power = u;
  for (Index k = 0; k < m / 2 * 2; ++k) power = inverse * power;
  for (Index k = 0; k < 2 * m; ++k, power = h * power) {
    EXPECT_LT((s * basis.solve(power) - power).norm(), 1e-10 * power.norm()) << k;
  }
  EXPECT_GT((s * basis.solve(power) - power).norm(), 1e-6 * power.norm());
}

TEST_P(HeksBasis, GivesBothProjectionsFromItsCoefficients) {
  EXPECT_LT((projected - project(h)).norm(), 1e-10 * projected.norm());
  EXPECT_LT((projected_inverse - project(inverse)).norm(), 1e-10 * projected_inverse.norm());
}

TEST_P(HeksBasis, HasThePapersZeroPatterns) {
  expect_pattern(project(h), false);
  expect_pattern(project(inverse), true);
}

TEST_P(HeksBasis, SatisfiesTheRecurrenceForHWithItsRestTerms) {
  const auto coefficient = [&](Index i, Index j) {
    return -v.col(i).dot(j_matrix(n) * h * v.col(j));
  };
  MatrixXd rest = MatrixXd::Zero(2 * n, 2 * m);
  if (m % 2 == 0) {  // μ and β times the next u
    rest.col(2 * m - 1) = coefficient(m, m - 1) * w.col(m);
    rest.col(2 * m - 2) = coefficient(m, m - 2) * w.col(m);
  } else {  // γ times the next y, and β times the next u
    rest.col(2 * m - 1) =
        coefficient(m, m - 1) * w.col(m) + coefficient(m + 1, m - 1) * w.col(m + 1);
  }
  expect_rest(h * s - s * projected, rest, w.rightCols(2));
}

TEST_P(HeksBasis, SatisfiesTheRecurrenceForTheInverseWithItsRestTerms) {
  const auto coefficient = [&](Index i, Index j) {
    return w.col(i).dot(j_matrix(n) * inverse * w.col(j));
  };
  MatrixXd rest = MatrixXd::Zero(2 * n, 2 * m);
  rest.col(m - 1) = coefficient(m, m - 1) * v.col(m);
  if (m % 2 == 0) {  // g times the next v, and e times the next x
    rest.col(m - 1) += coefficient(m + 1, m - 1) * v.col(m + 1);
  } else if (m > 1) {  // g and e times the next x
    rest.col(m - 2) = coefficient(m, m - 2) * v.col(m);
  }
  expect_rest(inverse * s - s * projected_inverse, rest, v.rightCols(2));
}

TEST_P(HeksBasis, TakesThreeProductsAndTwoSolvesForFourColumns) {
  EXPECT_EQ(work.products, static_cast<std::size_t>(2 * ((m + 1) / 2) + m / 2));
  EXPECT_EQ(work.solves, static_cast<std::size_t>(2 * (m / 2)));
}

INSTANTIATE_TEST_SUITE_P(Reorthogonalized, HeksBasis,
                         ::testing::Combine(::testing::Values(1, 2, 3, 6, 7), ::testing::Bool(),
                                            ::testing::Values(true)));

// Alone, the short recurrence loses a digit or two of J-orthogonality with each pair.
INSTANTIATE_TEST_SUITE_P(ShortRecurrence, HeksBasis,
                         ::testing::Combine(::testing::Values(3, 4), ::testing::Bool(),
                                            ::testing::Values(false)));

}  // namespace
}  // namespace sympex::testing
