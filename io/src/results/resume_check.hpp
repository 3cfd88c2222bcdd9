#pragma once

#include <cstddef>

#include "sympex/io/result_reader.hpp"

namespace sympex {

/// Throws InputError, naming the result and the difference, unless both are layouts of one run.
void check_same_run(const std::string& name, const ResultLayout& before, const ResultLayout& now);

/// Returns the number of records up to and with that of the last frame. Throws InputError, naming
/// the difference, unless a run with this layout can continue the file.
std::size_t check_resumable(const ResultReader& earlier, const ResultLayout& layout);

}  // namespace sympex
