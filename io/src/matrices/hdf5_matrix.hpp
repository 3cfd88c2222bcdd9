#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "matrices/matrix_entries.hpp"

namespace sympex {

/// The parts of "FILE.h5:/dataset[row]".
struct DatasetAddress {
  std::filesystem::path file;
  std::string dataset;           ///< Empty for the file's only dataset.
  std::optional<long long> row;  ///< From 0; -1 is the last.
};

/// Nothing if the source names no HDF5 file. Throws InputError for a malformed address.
std::optional<DatasetAddress> find_dataset_address(const std::filesystem::path& source);

/// A dataset of up to two dimensions; one of a single dimension is a column. Throws InputError.
MatrixEntries read_dataset(const DatasetAddress& address);

}  // namespace sympex
