#pragma once

#include <functional>

#include "matrices/matrix_source.hpp"

namespace sympex {

/// The bytes of one array in NumPy's format, in a file or in an archive.
struct NpyStream {
  std::function<std::size_t(char*, std::size_t)> read;  ///< Returns fewer only at the end.
  double most_bytes;
};

/// An array of real or whole numbers. With `as_text`, the character codes of a string.
/// Throws InputError; in particular for objects, which are never unpickled.
DenseArray read_array(const NpyStream& stream, const MatrixSource& source, bool as_text = false);

}  // namespace sympex
