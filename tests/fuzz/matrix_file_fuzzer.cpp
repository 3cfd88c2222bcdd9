// Any bytes, as a matrix file, give either finite entries inside the matrix or an InputError,
// whatever is needed of them.
#include <cmath>
#include <cstdlib>

#include "matrices/readers.hpp"
#include "memory_file.hpp"
#include "sympex/krylov/errors.hpp"

using sympex::MatrixNeeds;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const std::pair<MatrixNeeds, bool> uses[] = {
      {{}, false},
      {{}, true},
      {{3, 1}, true},
      {{2, 0}, false},
      {{0, 0, MatrixNeeds::symmetric}, false},
      {{3, 3, MatrixNeeds::symmetric, true}, false},
      {{0, 0, MatrixNeeds::square, false, "abaqus"}, false},
      {{0, 0, MatrixNeeds::any, false, "calculix"}, false},
      {{3, 1, MatrixNeeds::any, false, "pairs"}, true},
      {{3, 1, MatrixNeeds::any, false, "decimal-comma"}, true}};
  const auto& [needs, for_vector] = uses[size % std::size(uses)];
  try {
    sympex::MatrixSource source(memory_file(data, size), needs);
    source.for_vector = for_vector;
    const sympex::MatrixEntries matrix = sympex::read_entries(source);
    for (const auto& [row, column, value] : matrix.entries) {
      const bool inside = static_cast<std::size_t>(row) < matrix.rows &&
                          static_cast<std::size_t>(column) < matrix.columns;
      if (!inside || !std::isfinite(value)) std::abort();
    }
  } catch (const sympex::InputError&) {
  }
  return 0;
}
