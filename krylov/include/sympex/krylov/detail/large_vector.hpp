#pragma once

#include <cstddef>
#include <vector>

#include "sympex/krylov/detail/kernels.hpp"

namespace sympex::detail {

constexpr std::size_t huge_page = std::size_t{2} << 20U;

/// Tells the system that all of this memory is about to be written. It is only a hint.
void prepare_pages(void* memory, std::size_t bytes);

/// Tells the system that this memory will be written bit by bit. It is only a hint.
void prefer_huge_pages(void* memory, std::size_t bytes);

/// Gives an array's pages back to the system, from its start on, while the rest is still read.
class SpentMemory {
 public:
  explicit SpentMemory(void* start) : kept_(static_cast<char*>(start)) {}

  /// The values before this one are lost.
  void release_up_to(const void* end);

 private:
  char* kept_;
};

/// Makes room that takes no memory until it is filled.
template <class T>
void reserve_large(std::vector<T>& vector, std::size_t size) {
  vector.reserve(size);
  prefer_huge_pages(vector.data(), size * sizeof(T));
}

/// Resizes a vector. Setting up a large problem is otherwise mostly page faults, one for each 4
/// KiB.
template <class T>
void resize_large(std::vector<T>& vector, std::size_t size) {
  if (size > vector.capacity()) {
    vector.reserve(size);
    prepare_pages(vector.data(), size * sizeof(T));
  }
  vector.resize(size);
}

inline void assign_large(std::vector<double>& vector, ConstView values) {
  resize_large(vector, values.size());
  kernels::copy(values, vector);
}

/// A vector of zeros.
template <class T>
std::vector<T> large_vector(std::size_t size) {
  std::vector<T> vector;
  resize_large(vector, size);
  return vector;
}

}  // namespace sympex::detail
