#pragma once

#include <filesystem>
#include <vector>

namespace sympex {

/// Writes one HTML page, which needs no network, with the energy, Krylov statistics, solution and
/// settings of each result file; several files also overlay their drift. The runs may be finished,
/// running or killed. The data are thinned, keeping their peaks, so the page's size and the memory
/// needed do not grow with the length of a run.
///
/// Throws InputError if there is no result, if one cannot be read, or if `page` is an HDF5 file.
/// Throws IoError if the page cannot be written; an earlier page is then kept.
void write_report(const std::filesystem::path& page,
                  const std::vector<std::filesystem::path>& results);

}  // namespace sympex
