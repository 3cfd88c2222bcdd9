#pragma once

#include <filesystem>

namespace sympex {

/// Describes the frames that a result file NAME.h5 now holds in NAME.xdmf beside it, which ParaView
/// opens, and returns that path. The coordinates of the grid points go into NAME.xdmf.points.
/// For a result that is not on a 2-D or 3-D grid, it writes nothing and returns an empty path.
///
/// Throws InputError if the result cannot be read or XDMF cannot refer to a file of its name, and
/// IoError if a file cannot be written.
std::filesystem::path write_xdmf(const std::filesystem::path& result);

}  // namespace sympex
