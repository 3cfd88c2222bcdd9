#pragma once

#include <filesystem>
#include <map>
#include <string>

#include "run_settings.hpp"

namespace sympex::command {

/// A checksum of each input file, for ResultLayout::identity.
std::map<std::string, std::string> fingerprint_inputs(const RunFile& file);

/// Throws InputError, naming the key, if the run file differs from that of an earlier result in
/// more than a resumed run may, or if it ends before that result's last frame.
void check_run_file_continues(const RunFile& file, const RunSettings& settings,
                              const Problem& problem);

}  // namespace sympex::command
