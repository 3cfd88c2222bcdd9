#pragma once

#include <cstddef>

#include "sympex/io/result_reader.hpp"

namespace sympex {

/// Throws InputError, naming the result and the difference, unless both are layouts of one run.
void check_same_run(const std::string& name, const ResultLayout& before, const ResultLayout& now);

/// Returns the number of records up to and with that of the last frame. Throws InputError, naming
/// the difference, unless a run with this layout can continue the file. The layout is given the
/// optional parts that the file has.
std::size_t check_resumable(const ResultReader& earlier, ResultLayout& layout);

}  // namespace sympex
