#pragma once

#include <cstddef>
#include <filesystem>
#include <string_view>

namespace sympex {

/// The largest input that is accepted. Later versions may raise these.
namespace limits {

inline constexpr std::size_t dimension = 1'000'000'000;  ///< Rows, columns or grid points.
inline constexpr std::size_t entries = 2'000'000'000;    ///< Stored entries of one matrix.
inline constexpr std::size_t line_bytes = std::size_t{64} << 20;
inline constexpr std::size_t run_file_bytes = std::size_t{16} << 20;
inline constexpr std::size_t formula_bytes = 16'000;
inline constexpr std::size_t formula_nesting = 100;  ///< Brackets within brackets.
inline constexpr std::size_t steps = 1'000'000'000;  ///< Time steps of one run.

}  // namespace limits

// Sizes below are doubles, so that a product of absurd inputs cannot wrap round to a small one.
// Each message begins with `what`, which should therefore begin with the place in the input.

/// Throws InputError, "`what` is 12, but the limit is 10", if the count is above the limit.
void require_at_most(double count, std::size_t limit, std::string_view what);

/// Throws InputError, "`what` needs 3 GiB of memory, but …", if this process cannot allocate that
/// much more within the machine's memory, its resource limits and its control group's limit.
void require_memory(double bytes, std::string_view what);

/// Throws IoError if the file system that will hold `file` has less free space than that.
void require_disk(const std::filesystem::path& file, double bytes);

}  // namespace sympex
