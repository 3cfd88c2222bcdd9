#include <gtest/gtest.h>

#include <fstream>
#include <sympex/io.hpp>

namespace compatibility {
namespace {

using Vector = std::vector<double>;

std::filesystem::path file_with(const std::string& name, const std::string& text) {
  auto path = std::filesystem::path(::testing::TempDir()) / ("sympex_compatibility_" + name);
  std::ofstream(path) << text;
  return path;
}

TEST(Input, MatricesAreReadAsNeeded) {
  sympex::MatrixNeeds needs;
  needs.rows = needs.columns = 2;
  needs.form = sympex::MatrixNeeds::symmetric;
  needs.vector_is_diagonal = true;
  const auto read = sympex::read_matrix_as(file_with("mass.txt", "2.5\n3.5\n"), needs);
  const sympex::SparseMatrix mass = sympex::shaped_as(read, needs);
  EXPECT_EQ(mass.columns, 2U);
  EXPECT_EQ(mass.values, (Vector{2.5, 3.5}));
  EXPECT_FALSE(sympex::matrix_formats().empty());
}

TEST(Input, FieldsAndHistories) {
  const auto table = file_with("table.txt", "0.5 1.5\n2.5 3.5\n");
  EXPECT_EQ(sympex::read_field(table, {2, 2}), (Vector{0.5, 1.5, 2.5, 3.5}));
  const sympex::Samples samples = sympex::read_history(table);
  EXPECT_EQ(samples.times, (Vector{0.5, 2.5}));
  EXPECT_EQ(samples.values, (Vector{1.5, 3.5}));
  EXPECT_EQ(sympex::read_history(file_with("values.txt", "7\n8\n"), 0.25).times, (Vector{0, 0.25}));
}

TEST(Input, FormulasAreTakenApart) {
  const sympex::Formula source("x^2 * (t > 1)", {"x", "t"});
  EXPECT_FALSE(source.is_callable());
  const Vector x{1, 2}, t{3};
  Vector slopes(2);
  source.derivative("x").evaluate({x, t}, slopes);
  EXPECT_EQ(slopes, (Vector{2, 4}));
  const sympex::Formula::Separation parts = source.separated();
  ASSERT_EQ(parts.terms.size(), 1U);
  EXPECT_FALSE(parts.rest.has_value());
  EXPECT_EQ(parts.terms[0].history.breaks(0, 2).size(), 3U);
}

}  // namespace
}  // namespace compatibility
