// Every way in which a product lays out its rows, against compressed rows and plain loops.

#include "kernels/matrix_product.hpp"

#include <cmath>

#include "krylov/narrow_packs.hpp"
#include "support/models.hpp"
#include "sympex/krylov/runtime.hpp"

namespace sympex::testing {
namespace {

constexpr int line = 45;

struct Pattern {
  const char* name;
  std::vector<int> upper_offsets;
  int rows = 3001;
  int threads = 1;
};

std::ostream& operator<<(std::ostream& stream, const Pattern& pattern) {
  return stream << pattern.name;
}

class Products : public ::testing::TestWithParam<std::tuple<Pattern, std::size_t>> {
 protected:
  void SetUp() override { set_thread_count(pattern.threads); }

  /// Rows that sum to zero, rows that do not, rows that vary, and rows that follow no pattern.
  /// Arms along a line end with it.
  SparseMatrix matrix() const {
    const int n = pattern.rows;
    std::vector<Triplet> entries;
    for (int i = 0; i < n; ++i) {
      const int place = i % 3000;
      entries.push_back({i, i, place < 1000 ? 0.0 : -3.0});
      if (place > 2900) entries.push_back({i, place * place % n, 1});
      for (const int upper : pattern.upper_offsets) {
        for (const int j : {i - upper, i + upper}) {
          if (j < 0 || j >= n || (upper < 3 && j / line != i / line)) continue;
          const double weight = place / 500 == 3 ? x[i] : 1.0 / upper + (j > i ? 0.5 : 0);
          entries.push_back({i, j, -weight});
          entries.push_back({i, i, weight});
        }
      }
    }
    return SparseMatrix::from_triplets(length, length, entries);
  }

  const Pattern pattern = std::get<0>(GetParam());
  const NarrowPacks packs{std::get<1>(GetParam())};
  const std::size_t length = pattern.rows;
  const Vector x = random_vector(length, 1);
};

TEST_P(Products, MatchCompressedRows) {
  const kernels::MatrixProduct product(matrix());
  Vector tuned(length, NAN), plain(length);
  product.apply(x, tuned);
  product.matrix().multiply(x, plain);
  EXPECT_LT(relative_error(tuned, plain), 1e-15);
}

TEST_P(Products, UpdateAlikeInOneSweepAndInSeveral) {
  const kernels::MatrixProduct product(matrix());
  const Vector weights = random_vector(5, 2), factors = random_vector(length, 3);
  const Vector old = random_vector(length, 4), other = random_vector(length, 5);
  Vector image(length);
  product.matrix().multiply(x, image);
  for (const bool has_masses : {false, true}) {
    for (std::size_t count = 1; count <= weights.size(); ++count) {
      Vector at_once = old, in_turn = old;
      std::array<const double*, 5> columns{at_once.data(), x.data(), other.data(), x.data(),
                                           other.data()};
      const double* masses = has_masses ? factors.data() : nullptr;
      kernels::RowUpdate update{0.3,      masses, {columns.data(), count}, weights.data(),
                                x.data(), masses};
      const double found = product.apply(x, update, at_once);

      columns[0] = in_turn.data();
      update.columns = {columns.data(), 1};
      double found_in_turn = product.apply(x, update, in_turn);
      for (std::size_t k = 1; k < count; ++k) {
        found_in_turn = kernels::update_rows(
            {1, nullptr, {&columns[k], 1}, &weights[k], x.data(), masses}, in_turn);
      }
      ASSERT_TRUE(at_once == in_turn) << count << " terms";

      columns[0] = old.data();
      Vector plain(length);
      long double expected = 0;
      for (std::size_t i = 0; i < length; ++i) {
        const double mass = has_masses ? factors[i] : 1;
        plain[i] = 0.3 * mass * image[i];
        for (std::size_t k = 0; k < count; ++k) plain[i] += weights[k] * columns[k][i];
        expected += plain[i] * mass * x[i];
      }
      EXPECT_LT(relative_error(at_once, plain), 1e-15);
      EXPECT_NEAR(found, expected, 1e-14 * length);
      EXPECT_NEAR(found_in_turn, expected, 1e-14 * length);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(
    Patterns, Products,
    ::testing::Combine(
        ::testing::Values(Pattern{"diagonal", {}}, Pattern{"short", {1}, 7}, Pattern{"chain", {1}},
                          Pattern{"beam", {1, 2}}, Pattern{"membrane", {1, line}},
                          Pattern{"cube", {1, line, 7 * line}},
                          Pattern{"plate", {1, 2, line - 1, line, line + 1, 2 * line}},
                          Pattern{"squares", {1, line - 1, line, line + 1}},
                          Pattern{"triangles", {1, line, line + 1}},
                          Pattern{"threads", {1, line}, 96'003, 3}),
        ::testing::Values(2, 4, 8)));

TEST(MatrixProduct, DoesNotCancelOnASmoothVector) {
  constexpr int n = 1000;
  Vector x(n), y(n);
  for (int i = 0; i < n; ++i) x[i] = 1e9 + i * i;
  kernels::MatrixProduct(chain_stiffness(n, 0.1)).apply(x, y);
  for (int i = 1; i + 1 < n; ++i) ASSERT_NEAR(y[i], -0.2, 1e-13);
}

}  // namespace
}  // namespace sympex::testing
