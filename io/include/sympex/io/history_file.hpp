#pragma once

#include <filesystem>
#include <optional>
#include <vector>

namespace sympex {

/// A quantity at two or more times. The times never fall, and one that comes twice marks a jump.
struct Samples {
  std::vector<double> times;
  std::vector<double> values;
};

/// Reads two columns, time and value, from any format of read_matrix(); with `step`, values alone,
/// the first at t = 0; or a PEER record, which has its own step and whose values stay in its own
/// unit, g for an .AT2 file. Throws InputError with the file, the line and the cause.
Samples read_history(const std::filesystem::path& source, std::optional<double> step = {});

}  // namespace sympex
