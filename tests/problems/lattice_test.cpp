#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "medium.hpp"
#include "sympex/krylov/detail/message.hpp"

namespace sympex::detail {
namespace {

class Share : public Backend {
 public:
  explicit Share(Rows rows) : rows_(rows) {}
  Rows rows(std::size_t) const override { return rows_; }

 private:
  Rows rows_;
};

struct Case {
  std::string text;
  std::size_t size;
};

/// Small grids of every order and boundary, with speeds that differ by orders of magnitude between
/// neighbours. Most axes are shorter than the stencil, so that images of images occur.
std::vector<Case> rough_grids() {
  const char* boundaries[] = {"'dirichlet'", "'neumann'", "['dirichlet', 'neumann']",
                              "['neumann', 'dirichlet']", "'periodic'"};
  std::mt19937 random(1);
  std::vector<Case> cases;
  for (int k = 0; k < 240; ++k) {
    std::string points, boundary, values;
    std::size_t size = 1;
    const int axes = 1 + k % 3;
    for (int axis = 0; axis < axes; ++axis) {
      const std::size_t count = 1 + random() % (axes == 3 ? 4 : 18 / axes);
      size *= count;
      points += std::to_string(count) + ',';
      boundary += std::string(boundaries[random() % (axis == 0 ? 4 + k / 120 : 5)]) + ',';
    }
    for (std::size_t i = 0; i < size; ++i) values += std::to_string((1 << random() % 9) - 1) + ',';
    cases.push_back(
        {detail::message("[problem]\npoints = [", points, "]\nboundary = [", boundary,
                         "]\norder = ", 2 + k % 4 * 2, "\nspeed = ",
                         k % 5 < 2 ? "'exp(4*sin(91*x))'" : '[' + values + ']', "\nside = 'x-'\n"),
         size});
  }
  return cases;
}

Section keys_of(const Case& one) {
  return RunFile::parse(one.text, "a.toml").section("problem");
}

LatticeStiffness stiffness_of(const Case& one, Rows rows) {
  const Grid grid(keys_of(one), Share(rows));
  return Medium(grid, keys_of(one)).stiffness({});
}

/// Whether Cholesky's method gets through K + shift·I.
bool is_positive_definite(const SparseMatrix& k, double shift) {
  std::vector l(k.rows, std::vector<double>(k.rows));
  for (std::size_t i = 0; i < k.rows; ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      double rest = k(i, j) + (i == j ? shift : 0);
      for (std::size_t m = 0; m < j; ++m) rest -= l[i][m] * l[j][m];
      if (i == j && !(rest > 0)) return false;
      l[i][j] = i == j ? std::sqrt(rest) : rest / l[j][j];
    }
  }
  return true;
}

TEST(GridStiffness, IsSymmetricAndSemidefiniteForAnySpeedOrderAndBoundary) {
  for (const Case& one : rough_grids()) {
    const LatticeStiffness k = stiffness_of(one, {0, one.size});
    double scale = 1;
    for (const double value : k.matrix.values) scale = std::max(scale, std::abs(value));
    std::vector<double> sums(one.size);
    k.matrix.for_each([&](std::size_t i, std::size_t j, double value) {
      ASSERT_NEAR(value, k.matrix(j, i), 1e-15 * scale) << one.text;
      sums[i] += value;
    });
    for (std::size_t i = 0; i < one.size; ++i) {
      ASSERT_NEAR(sums[i], k.row_sums[i], 1e-14 * scale) << one.text;
    }
    ASSERT_TRUE(is_positive_definite(k.matrix, 1e-13 * scale)) << one.text;
  }
}

TEST(GridStiffness, IsKnownNotToGrowAtAnyOrder) {
  const Section keys = keys_of({"[problem]\npoints = 30\norder = 8", 30});
  const Grid grid(keys, Backend());
  EXPECT_EQ(Medium(grid, keys).hamiltonian(Backend(), 0)->growth_bound(), 0);
}

TEST(GridStiffness, AProcessMakesTheSameRowsAsTheWhole) {
  for (const Case& one : rough_grids()) {
    const SparseMatrix whole = stiffness_of(one, {0, one.size}).matrix;
    const Rows rows{one.size / 3, one.size - one.size / 4};
    const SparseMatrix part = stiffness_of(one, rows).matrix;
    ASSERT_EQ(part.values.size(), whole.row_start[rows.end] - whole.row_start[rows.begin]);
    part.for_each([&](std::size_t i, std::size_t j, double value) {
      ASSERT_EQ(value, whole(rows.begin + i, j)) << one.text;
    });
  }
}

TEST(GridSources, AProcessMakesTheSameShareAsTheWhole) {
  for (Case one : rough_grids()) {
    const std::size_t axes = keys_of(one).counts("points").size();
    one.text += "at = [0.07" + std::string(axes > 1 ? ", 0.5" : "") + (axes > 2 ? ", 0.9]" : "]");
    const Section keys = keys_of(one);
    const Rows rows{one.size / 3, one.size - one.size / 4};
    const Grid whole(keys, Backend());
    const Grid part(keys, Share(rows));
    const auto share_of = [&](const std::vector<double>& all) {
      return std::vector(all.data() + rows.begin, all.data() + rows.end);
    };
    ASSERT_EQ(part.point_source(keys), share_of(whole.point_source(keys))) << one.text;
    if (whole.axis(0).ends[0] == Ends::periodic) continue;
    ASSERT_EQ(Medium(part, keys).side_source(keys), share_of(Medium(whole, keys).side_source(keys)))
        << one.text;
  }
}

}  // namespace
}  // namespace sympex::detail
