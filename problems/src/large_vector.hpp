#pragma once

#include <cstddef>
#include <vector>

namespace sympex::detail {

/// Tells the system that all of this memory is about to be written. It is only a hint.
void prepare_pages(void* memory, std::size_t bytes);

/// A vector of zeros. Setting up a large grid is otherwise mostly page faults, one for each 4 KiB.
template <class T>
std::vector<T> large_vector(std::size_t size) {
  std::vector<T> vector;
  vector.reserve(size);
  prepare_pages(vector.data(), size * sizeof(T));
  vector.resize(size);
  return vector;
}

}  // namespace sympex::detail
