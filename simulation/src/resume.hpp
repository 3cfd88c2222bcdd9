#pragma once

#include "run_settings.hpp"
#include "sympex/io/memory_result.hpp"

namespace sympex::detail {

/// Throws InputError, naming the key, if the run file differs from that of an earlier result in
/// more than a resumed run may, or if it ends before that result's last frame. The result is the
/// output file unless `memory` is given.
void check_continues(const RunFile& file, const RunSettings& settings, const Problem& problem,
                     const MemoryResult* memory);

}  // namespace sympex::detail
