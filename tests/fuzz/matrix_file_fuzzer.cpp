// Any bytes, as a matrix file, give either finite entries inside the matrix or an InputError.
#include <cmath>
#include <cstdlib>

#include "matrices/readers.hpp"
#include "memory_file.hpp"
#include "sympex/krylov/errors.hpp"

// HDF5 parses its own files.
bool sympex::is_result_frame(MatrixSource&) {
  return false;
}
sympex::MatrixEntries sympex::read_result_frame(MatrixSource&) {
  return {};
}
sympex::MatrixEntries sympex::read_dataset(MatrixSource&) {
  return {};
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    sympex::MatrixSource source(memory_file(data, size), size % 2 == 0);
    const auto [rows, columns, entries] = sympex::read_entries(source);
    for (const auto& [row, column, value] : entries) {
      const bool inside =
          static_cast<std::size_t>(row) < rows && static_cast<std::size_t>(column) < columns;
      if (!inside || !std::isfinite(value)) std::abort();
    }
  } catch (const sympex::InputError&) {
  }
  return 0;
}
