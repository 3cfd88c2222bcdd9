// Each tuned kernel against a plain loop, by length, threads and width of the registers.

#include "sympex/krylov/detail/kernels.hpp"

#include <cmath>

#include "krylov/narrow_packs.hpp"
#include "support/models.hpp"
#include "sympex/krylov/detail/parallel.hpp"
#include "sympex/krylov/runtime.hpp"

namespace sympex::testing {
namespace {

class Kernels : public ::testing::TestWithParam<std::tuple<std::size_t, int, std::size_t>> {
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

  const NarrowPacks packs{std::get<2>(GetParam())};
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

TEST_P(Kernels, CombinationsOfStatesMatchAPlainLoop) {
  for (const std::size_t count : {1, 5, 9}) {
    for (const bool keeps : {false, true}) {
      const Vector weights = random_vector(4 * count, 11);
      std::array<Vector, 2> states;
      states.fill(Vector(2 * length, keeps ? 0.5 : NAN));
      kernels::combine_states({columns.data(), count}, weights, keeps,
                              std::array<View, 2>{states[0], states[1]});
      double worst = 0;
      for (std::size_t i = 0; i < 4 * length; ++i) {
        const std::size_t row = i % length, half = i / length;
        double expected = keeps ? 0.5 : 0;
        for (std::size_t k = 0; k < count; ++k)
          expected += weights[k + half * count] * columns[k][row];
        worst += std::abs(states[half / 2][half % 2 * length + row] - expected);
      }
      EXPECT_LT(worst, rounding / 2);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Sizes, Kernels,
                         ::testing::Values(std::tuple(2, 1, 8), std::tuple(30, 2, 8),
                                           std::tuple(4098, 1, 8), std::tuple(4098, 1, 4),
                                           std::tuple(4098, 1, 2), std::tuple(70'002, 2, 8),
                                           std::tuple(130'006, 3, 8)));

TEST(Parts, PassOnTheFirstException) {
  set_thread_count(3);
  const auto fail_from_one_on = [] {
    kernels::run_parts(3, [](std::size_t part) {
      if (part > 0) throw InputError("part " + std::to_string(part));
    });
  };
  EXPECT_EQ(error_of(fail_from_one_on), "part 1");
  EXPECT_EQ(error_of([&] { kernels::with_threads_standing_by(1'000'000, fail_from_one_on); }),
            "part 1");
}

TEST(Parts, AreEachDoneOnceByThreadsStandingBy) {
  constexpr std::size_t length = 100'000, sweeps = 2000;
  set_thread_count(3);
  std::vector<std::size_t> covered(3);
  kernels::with_threads_standing_by(length, [&] {
    for (std::size_t sweep = 0; sweep < sweeps; ++sweep) {
      kernels::for_each_part(length, kernels::parts_for(length),
                             [&](std::size_t part, std::size_t begin, std::size_t end) {
                               covered.at(part) += end - begin;
                             });
    }
  });
  EXPECT_EQ(covered[0] + covered[1] + covered[2], sweeps * length);
}

}  // namespace
}  // namespace sympex::testing
