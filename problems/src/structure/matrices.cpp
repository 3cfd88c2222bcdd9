#include "structure/matrices.hpp"

#include <algorithm>

#include "structure/condensed_operator.hpp"
#include "symmetrize.hpp"
#include "sympex/krylov/detail/message.hpp"

namespace sympex::detail {
namespace {

std::string title_of(const Section& keys, std::string_view key) {
  return keys.is_text(key) ? keys.text(key) : "the matrix";
}

SparseMatrix read_square(const Section& keys, std::string_view key, const MatrixNeeds& needs) {
  SparseMatrix matrix = keys.matrix(key, needs);
  if (matrix.rows != matrix.columns || matrix.rows == 0) {
    keys.fail(key, message(title_of(keys, key), " is ", matrix.rows, " × ", matrix.columns,
                           ", but must be square and not empty",
                           needs.vector_is_diagonal
                               ? message(", or a vector of ", needs.rows, " lumped masses")
                               : ""));
  }
  if (needs.rows != 0 && matrix.rows != needs.rows) {
    keys.fail(key, message("the matrix is ", matrix.rows, " × ", matrix.rows,
                           ", but the stiffness is ", needs.rows, " × ", needs.rows));
  }
  return matrix;
}

std::vector<std::size_t> read_fixed(const Section& keys, std::size_t count) {
  if (!keys.has("fixed")) return {};
  std::vector<std::size_t> fixed = keys.counts("fixed");
  for (std::size_t& number : fixed) {
    if (number == 0 || number > count) {
      keys.fail("fixed",
                message("there is no coordinate ", number, "; they are counted from 1 to ", count));
    }
    --number;
  }
  std::sort(fixed.begin(), fixed.end());
  fixed.erase(std::unique(fixed.begin(), fixed.end()), fixed.end());
  if (fixed.size() == count) keys.fail("fixed", "lists all coordinates, so nothing can move");
  return fixed;
}

/// With the rows and columns of the fixed coordinates cleared, but for this value on the diagonal.
SparseMatrix cut_loose(const SparseMatrix& matrix, const std::vector<bool>& is_fixed,
                       double diagonal) {
  SparseMatrix cut;
  cut.rows = cut.columns = matrix.rows;
  const auto put = [&](int column, double value) {
    cut.column_index.push_back(column);
    cut.values.push_back(value);
  };
  for (std::size_t row = 0; row < matrix.rows; ++row) {
    if (is_fixed[row]) put(static_cast<int>(row), diagonal);
    for (int k = matrix.row_start[row]; k < matrix.row_start[row + 1] && !is_fixed[row]; ++k) {
      if (!is_fixed[matrix.column_index[k]]) put(matrix.column_index[k], matrix.values[k]);
    }
    cut.row_start.push_back(static_cast<int>(cut.values.size()));
  }
  return cut;
}

void require_positive_masses(const Section& keys, const SparseMatrix& mass) {
  const MassPartition partition(mass);
  if (partition.massive.empty()) keys.fail("mass", "the matrix is zero, so nothing can move");
  for (const std::size_t i : partition.massive) {
    if (mass(i, i) > 0) continue;
    keys.fail("mass", message("the matrix is not positive definite: (", i + 1, ',', i + 1,
                              ") = ", mass(i, i),
                              ". Only a row that is all zero may lack a positive mass."));
  }
}

}  // namespace

StructureMatrices::StructureMatrices(const Section& keys)
    : stiffness(read_square(keys, "stiffness", {0, 0, MatrixNeeds::symmetric})),
      fixed(read_fixed(keys, stiffness.rows)) {
  const std::size_t count = stiffness.rows;
  const bool has_mass = keys.has("mass");
  if (has_mass)
    mass = given_mass = read_square(keys, "mass", {count, count, MatrixNeeds::symmetric, true});
  if (!fixed.empty()) {
    std::vector<bool> is_fixed(count);
    for (const std::size_t i : fixed) is_fixed[i] = true;
    std::size_t model = 0;  // Its frequency lies among those of the structure.
    while (model < count && (is_fixed[model] || (has_mass && mass(model, model) == 0))) ++model;
    if (model == count) keys.fail("fixed", "lists all coordinates with mass, so nothing can move");
    stiffness = cut_loose(stiffness, is_fixed, stiffness(model, model));
    if (has_mass) mass = cut_loose(mass, is_fixed, mass(model, model));
  }
  const auto symmetrize = [&](std::string_view key, SparseMatrix& matrix) {
    matrix = keys.blame(key, [&] { return symmetrized(matrix, title_of(keys, key)); });
  };
  symmetrize("stiffness", stiffness);
  if (!has_mass) return;
  symmetrize("mass", mass);
  require_positive_masses(keys, mass);
}

SparseMatrix rows_of(SparseMatrix matrix, Rows rows) {
  if (matrix.columns == 0 || rows.size() == matrix.rows) return matrix;
  const int first = matrix.row_start[rows.begin];
  const int last = matrix.row_start[rows.end];
  SparseMatrix part{rows.size(),
                    matrix.columns,
                    {&matrix.row_start[rows.begin], &matrix.row_start[rows.end] + 1},
                    {matrix.column_index.begin() + first, matrix.column_index.begin() + last},
                    {matrix.values.begin() + first, matrix.values.begin() + last}};
  for (int& start : part.row_start) start -= first;
  return part;
}

}  // namespace sympex::detail
