#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <vector>

#include "sympex/krylov/sparse_matrix.hpp"

namespace sympex {

/// Reads a matrix from a file, or from a part of one as "FILE:/name"; docs/input-files.md has the
/// formats. Its entries are finite. Throws InputError with the file, the line and the cause.
SparseMatrix read_matrix(const std::filesystem::path& source);

/// Reads one row or one column from the same formats, or a frame as "FILE.h5:/q[-1]".
std::vector<double> read_vector(const std::filesystem::path& source);

/// What is known of a matrix before it is read. It settles what a file could mean in two ways.
struct MatrixNeeds {
  enum Form { any, square, symmetric };

  std::size_t rows = 0;     ///< 0 if not known.
  std::size_t columns = 0;  ///< 0 if not known.
  Form form = any;
  bool vector_is_diagonal = false;  ///< Whether a row or column may stand for the diagonal.
  std::string format{};             ///< One of matrix_formats(), or empty to go by the content.
};

/// The names by which a format can be asked for.
std::vector<std::string> matrix_formats();

/// As read_matrix(), but refuses a file that fits the needs in two ways. It may return a matrix
/// that does not fit them, so that the caller can say why they hold.
SparseMatrix read_matrix_as(const std::filesystem::path& source, const MatrixNeeds& needs);

/// A row or column as the column, row or diagonal that is needed. Any other matrix as it is.
SparseMatrix shaped_as(SparseMatrix matrix, const MatrixNeeds& needs);

/// The values on a grid with these numbers of points, the last axis running fastest; off a grid
/// `points` is their count alone. The file holds a vector, an array of the grid's shape, or lines
/// of index and value. Throws InputError, also for another shape unless `points` is empty.
std::vector<double> read_field(const std::filesystem::path& source,
                               const std::vector<std::size_t>& points,
                               const std::string& format = {});

/// Writes a column as a Matrix Market array that reads back exactly, over any file of that name.
/// Throws IoError, and then leaves no partial file.
void write_vector(const std::filesystem::path& path, ConstView vector);

}  // namespace sympex
