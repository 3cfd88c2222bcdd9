#include "sympex/io/matrix_file.hpp"

#include <array>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <fstream>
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

}  // namespace

SparseMatrix read_matrix(const fs::path& path) {
  MatrixSource source(path);
  const auto [rows, columns, entries] = read_entries(source);
  constexpr double bytes_per_row = 2 * sizeof(int);
  constexpr double bytes_per_entry = 2 * sizeof(int) + sizeof(double);
  require_memory(bytes_per_row * static_cast<double>(rows) +
                     bytes_per_entry * static_cast<double>(entries.size()),
                 message(source.place(), "a ", rows, " × ", columns, " matrix"));
  SparseMatrix matrix = SparseMatrix::from_triplets(rows, columns, entries);
  matrix.for_each([&](std::size_t row, std::size_t column, double value) {
    require_finite_sum(value, row, column, source);
  });
  return matrix;
}

std::vector<double> read_vector(const fs::path& path) {
  MatrixSource source(path, true);
  const auto [rows, columns, entries] = read_entries(source);
  if (rows != 1 && columns != 1) {
    source.fail(
        "expected one row or one column, but found ", rows, " × ", columns,
        columns == 2 ? ". If it is a table with decimal commas, add the first line 'sep=;'." : "");
  }
  const std::size_t size = rows * columns;
  require_memory(sizeof(double) * static_cast<double>(size),
                 message(source.place(), "a vector of ", size, " values"));
  std::vector<double> vector(size);
  for (const auto& [row, column, value] : entries) {
    require_finite_sum(vector[row + column] += value, row, column, source);
  }
  return vector;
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
