#pragma once

#include <filesystem>

#include "matrices/matrix_entries.hpp"

namespace sympex {

/// Reads Matrix Market if the file has its banner, and else a table. `for_vector` says that the
/// caller accepts only one row or column. Throws InputError with the line and the cause.
MatrixEntries read_text_matrix(const std::filesystem::path& path, bool for_vector);

}  // namespace sympex
