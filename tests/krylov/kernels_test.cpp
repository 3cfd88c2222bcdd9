// Each tuned kernel against a plain loop, at lengths around the blocks and on one to three threads.

#include "sympex/krylov/detail/kernels.hpp"

#include <cmath>

#include "kernels/matrix_product.hpp"
#include "support/models.hpp"
#include "sympex/krylov/runtime.hpp"

namespace sympex::testing {
namespace {

class Kernels : public ::testing::TestWithParam<std::tuple<std::size_t, int>> {
 protected:
  void SetUp() override {
    set_thread_count(std::get<1>(GetParam()));
    for (unsigned seed = 0; seed < 9; ++seed) {
      vectors.push_back(random_vector(length, seed));
      columns.push_back(vectors.back().data());
    }
  }

  static double plain_dot(const Vector& x, const Vector& y) {
    long double sum = 0;
    for (std::size_t i = 0; i < x.size(); ++i) sum += static_cast<long double>(x[i]) * y[i];
    return static_cast<double>(sum);
  }

  const std::size_t length = std::get<0>(GetParam());
  const double rounding = 1e-14 * static_cast<double>(length);
  std::vector<Vector> vectors;
  std::vector<const double*> columns;
};

TEST_P(Kernels, InnerProductsMatchAPlainLoop) {
  for (const std::size_t count : {1, 2, 7, 8}) {
    Vector products(2 * count, NAN);
    kernels::inner_products({columns.data(), count}, {&columns[7], 2}, length, products);
    for (std::size_t i = 0; i < products.size(); ++i) {
      EXPECT_NEAR(products[i], plain_dot(vectors[i % count], vectors[7 + i / count]), rounding);
    }
  }
}

TEST_P(Kernels, CombinationsMatchAPlainLoop) {
  for (const std::size_t count : {0, 1, 3, 6}) {
    for (const double keep : {0.0, -0.5}) {
      const Vector weights = random_vector(2 * count, 11);
      const Vector before = keep == 0 ? Vector(length, NAN) : vectors[7];
      std::array<Vector, 2> outputs{before, before};
      const double product = kernels::combine({columns.data(), count}, weights, keep,
                                              std::array{outputs[0].data(), outputs[1].data()},
                                              length, count == 3 ? columns[8] : nullptr);
      double worst = 0;
      for (std::size_t i = 0; i < 2 * length; ++i) {
        const std::size_t row = i / 2, output = i % 2;
        double expected = keep * vectors[7][row];
        for (std::size_t k = 0; k < count; ++k)
          expected += weights[k + output * count] * columns[k][row];
        worst += std::abs(outputs[output][row] - expected);
      }
      EXPECT_LT(worst, rounding / 10);
      EXPECT_NEAR(product, plain_dot(outputs[0], count == 3 ? vectors[8] : outputs[0]), rounding);
    }
  }
}

TEST_P(Kernels, EntrywiseSweepsMatchAPlainLoop) {
  const Vector& x = vectors[0];
  Vector product(length), turned(length), expected_product(length), expected_turned(length);
  double magnitudes = 0;
  for (std::size_t i = 0; i < length; ++i) {
    expected_product[i] = vectors[1][i] * x[i];
    expected_turned[i] = i < length / 2 ? x[i + length / 2] : -x[i - length / 2];
    magnitudes += std::abs(x[i]);
  }
  kernels::multiply(vectors[1], x, product);
  kernels::apply_j(x, turned);
  EXPECT_TRUE(product == expected_product);
  EXPECT_TRUE(turned == expected_turned);
  EXPECT_NEAR(kernels::sum_of_magnitudes(x), magnitudes, rounding);
}

TEST_P(Kernels, MatrixProductsMatchCompressedRows) {
  const int n = static_cast<int>(length);
  std::vector<Triplet> entries;
  for (int i = 0; i < n; ++i) {
    const bool is_irregular = i % 3000 > 2900;
    entries.push_back({i, i, is_irregular ? vectors[1][i] : (i < n / 2 ? 6.5 : 0.5)});
    for (const int offset : {-70, -9, -1, 1, 9, 70}) {
      if (i + offset >= 0 && i + offset < n) entries.push_back({i, i + offset, -1});
    }
  }
  const SparseMatrix matrix = SparseMatrix::from_triplets(length, length, entries);
  Vector tuned(length, NAN), plain(length);
  kernels::MatrixProduct(matrix).apply(vectors[0], tuned);
  matrix.multiply(vectors[0], plain);
  EXPECT_LT(relative_error(tuned, plain), 1e-15);
}

INSTANTIATE_TEST_SUITE_P(Sizes, Kernels,
                         ::testing::Values(std::tuple(2, 1), std::tuple(30, 2), std::tuple(4098, 1),
                                           std::tuple(70'002, 2), std::tuple(130'006, 3)));

TEST(MatrixProduct, DoesNotCancelOnASmoothVector) {
  constexpr int n = 1000;
  Vector x(n), y(n);
  for (int i = 0; i < n; ++i) x[i] = 1e9 + i * i;
  kernels::MatrixProduct(chain_stiffness(n, 0.1)).apply(x, y);
  for (int i = 1; i + 1 < n; ++i) ASSERT_NEAR(y[i], -0.2, 1e-13);
}

}  // namespace
}  // namespace sympex::testing
