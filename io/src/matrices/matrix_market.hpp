#pragma once

#include <string_view>

#include "matrices/matrix_entries.hpp"
#include "text/text_file.hpp"

namespace sympex {

bool is_matrix_market_banner(std::string_view line);

/// Reads the rest of a file whose banner was the line last read. Throws InputError.
MatrixEntries read_matrix_market(TextFile& file, std::string_view banner);

}  // namespace sympex
