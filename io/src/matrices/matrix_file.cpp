#include "sympex/io/matrix_file.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <fstream>
#include <numeric>
#include <system_error>

#include "matrices/readers.hpp"

namespace sympex {
namespace {

using detail::message;
namespace fs = std::filesystem;

void require_finite_sum(double sum, std::size_t row, std::size_t column,
                        const MatrixSource& source) {
  if (std::isfinite(sum)) return;
  source.fail("the entries at (", row + 1, ',', column + 1,
              ") add up to more than a double can hold");
}

std::vector<double> values_of(const MatrixEntries& matrix, const MatrixSource& source) {
  const double size = static_cast<double>(matrix.rows) * static_cast<double>(matrix.columns);
  require_memory(sizeof(double) * size, message(source.place(), "a vector of ", size, " values"));
  std::vector<double> values(matrix.rows * matrix.columns);
  for (const auto& [row, column, value] : matrix.entries) {
    require_finite_sum(values[row * matrix.columns + column] += value, row, column, source);
  }
  return values;
}

using Shape = std::vector<std::size_t>;

Shape without_ones(Shape shape) {
  shape.erase(std::remove(shape.begin(), shape.end(), 1), shape.end());
  return shape;
}

Shape shape_of(const MatrixEntries& matrix) {
  return without_ones({matrix.rows, matrix.columns / matrix.depth, matrix.depth});
}

std::string describe(const Shape& shape) {
  std::string text;
  for (const std::size_t extent : shape) text += message(text.empty() ? "" : " × ", extent);
  return text;
}

}  // namespace

SparseMatrix read_matrix(const fs::path& source) {
  return read_matrix_as(source, {});
}

SparseMatrix read_matrix_as(const fs::path& path, const MatrixNeeds& needs) {
  MatrixSource source(path, needs);
  const auto [rows, columns, entries, depth] = read_entries(source);
  constexpr double bytes_per_row = 2 * sizeof(int);
  constexpr double bytes_per_entry = 2 * sizeof(int) + sizeof(double);
  require_memory(bytes_per_row * static_cast<double>(rows) +
                     bytes_per_entry * static_cast<double>(entries.size()),
                 message(source.place(), "a ", rows, " × ", columns, " matrix"));
  SparseMatrix matrix = SparseMatrix::from_triplets(rows, columns, entries);
  matrix.for_each([&](std::size_t row, std::size_t column, double value) {
    require_finite_sum(value, row, column, source);
  });
  return shaped_as(std::move(matrix), needs);
}

SparseMatrix shaped_as(SparseMatrix matrix, const MatrixNeeds& needs) {
  if ((matrix.rows == 1) == (matrix.columns == 1)) return matrix;
  const auto fits = [&](std::size_t rows, std::size_t columns) {
    return (needs.rows == 0 || needs.rows == rows) &&
           (needs.columns == 0 || needs.columns == columns) &&
           (needs.form == MatrixNeeds::any || rows == columns);
  };
  if (fits(matrix.rows, matrix.columns)) return matrix;
  if (fits(matrix.columns, matrix.rows)) return transpose(matrix);
  const std::size_t size = matrix.rows * matrix.columns;
  if (!needs.vector_is_diagonal || !fits(size, size)) return matrix;
  std::vector<double> diagonal(size);
  matrix.for_each([&](std::size_t i, std::size_t j, double value) { diagonal[i + j] = value; });
  return SparseMatrix::from_diagonal(diagonal);
}

std::vector<double> read_vector(const fs::path& path) {
  MatrixSource source(path);
  source.for_vector = true;
  const MatrixEntries matrix = read_entries(source);
  if (shape_of(matrix).size() > 1) {
    source.fail(
        "expected one row or one column, but found ", describe(shape_of(matrix)),
        matrix.columns == 2 ? ". Give the values alone, with points for decimal marks." : "");
  }
  return values_of(matrix, source);
}

std::vector<double> read_field(const fs::path& path, const Shape& points,
                               const std::string& format) {
  const std::size_t count =
      std::accumulate(points.begin(), points.end(), std::size_t{1}, std::multiplies());
  MatrixSource source(path, {points.empty() ? 0 : count, 1, MatrixNeeds::any, false, format});
  source.for_vector = true;
  const MatrixEntries matrix = read_entries(source);
  const Shape found = shape_of(matrix);
  const Shape grid = without_ones(points);
  if (points.empty() || found == grid || found == without_ones({count}))
    return values_of(matrix, source);
  if (found.size() < 2) {
    throw InputError(message(path.string(), " has ", matrix.rows * matrix.columns, " values, but ",
                             count, " are needed"));
  }
  if (grid.size() > 1) {
    source.fail("the array is ", describe(found), ", but the grid is ", describe(grid),
                "; its first index runs along x");
  }
  source.fail(
      "expected ", count, " values in one row or one column, but found ", describe(found),
      matrix.columns == 2 ? ". If each line is an index and a value, say format = \"pairs\"." : "");
}

void write_vector(const fs::path& path, ConstView vector) {
  const auto failure = [&] {
    return IoError(
        message("cannot write ", path.string(), ": ", std::generic_category().message(errno)));
  };
  std::ofstream file(path, std::ios::binary);
  if (!file) throw failure();
  file << message("%%MatrixMarket matrix array real general\n", vector.size(), " 1\n");
  std::array<char, 32> text{};
  for (const double value : vector) {
    char* end = std::to_chars(text.data(), text.data() + text.size(), value).ptr;
    *end++ = '\n';
    file.write(text.data(), end - text.data());
  }
  file.close();
  if (file) return;
  const IoError error = failure();
  std::error_code ignored;
  if (fs::is_regular_file(fs::symlink_status(path, ignored))) fs::remove(path, ignored);
  throw IoError(error);
}

}  // namespace sympex
