#pragma once

#include <vector>

#include "matrices/matrix_source.hpp"

namespace sympex {

inline constexpr std::size_t mat_header_bytes = 128;
inline constexpr const char* damaged_mat_file = "the MAT-file is damaged or cut off; copy it again";

/// The bytes that each variable of a MAT-file of version 5 to 7 expands to. Throws InputError
/// unless every size in the file agrees with the bytes that follow it, and every checksum holds.
///
/// matio believes those sizes: it allocates what they say, and reads missing bytes as zeros.
std::vector<std::size_t> checked_variable_sizes(const MatrixSource& source);

}  // namespace sympex
