#pragma once

#include <filesystem>
#include <vector>

#include "sympex/krylov/sparse_matrix.hpp"

namespace sympex {

/// Reads a matrix from Matrix Market, a table or "FILE.h5:/dataset"; docs/input-files.md has the
/// forms. Its entries are finite. Throws InputError with the file, the line and the cause.
SparseMatrix read_matrix(const std::filesystem::path& source);

/// Reads one row or one column from the same formats, or a frame as "FILE.h5:/q[-1]".
std::vector<double> read_vector(const std::filesystem::path& source);

/// Writes a column as a Matrix Market array that reads back exactly, over any file of that name.
/// Throws IoError, and then leaves no partial file.
void write_vector(const std::filesystem::path& path, ConstView vector);

}  // namespace sympex
