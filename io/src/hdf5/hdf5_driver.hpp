#pragma once

#include <filesystem>
#include <memory>

#include "hdf5/hdf5.hpp"

// HDF5 does not recover from a failed write: it cannot close the file, and crashes when the program
// exits. This driver is its POSIX driver, except that it keeps such a failure to itself and drops
// all later writes. The file then stays as a kill would have left it. It takes no locks, and
// each file that it opens stands alone. Needs a Scope.
namespace sympex::hdf5 {

/// Selects the driver in these access properties, to open the existing file at `path` with.
void use_fail_stop_driver(hid_t access, const std::filesystem::path& path);

/// The errno value of the first failed write to a file opened so, or 0. Setting it stops all
/// writes.
std::shared_ptr<int> write_error_of(hid_t file);

}  // namespace sympex::hdf5
