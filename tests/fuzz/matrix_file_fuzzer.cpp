// Any bytes, as a matrix file, give either finite entries inside the matrix or an InputError.
#include <cmath>
#include <cstdlib>

#include "matrices/text_matrix.hpp"
#include "memory_file.hpp"
#include "sympex/krylov/errors.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    const bool for_vector = size % 2 == 0;
    const auto [rows, columns, entries] =
        sympex::read_text_matrix(memory_file(data, size), for_vector);
    for (const auto& [row, column, value] : entries) {
      const bool inside =
          static_cast<std::size_t>(row) < rows && static_cast<std::size_t>(column) < columns;
      if (!inside || !std::isfinite(value)) std::abort();
    }
  } catch (const sympex::InputError&) {
  }
  return 0;
}
