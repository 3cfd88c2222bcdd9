#pragma once

#include <cstdlib>
#include <memory>
#include <vector>

#include "sympex/krylov/detail/kernels.hpp"

namespace sympex::detail {

/// Vectors of one length, allocated on first use and then kept for every later basis.
class Columns {
 public:
  explicit Columns(std::size_t length) : length_(length) {}

  /// Column i, which holds anything until it is written.
  View operator[](std::size_t i) {
    while (i >= columns_.size()) add_slab();
    return {columns_[i], length_};
  }

  /// Columns [first, last), which have all been used.
  kernels::Arrays range(std::size_t first, std::size_t last) const {
    return {columns_.data() + first, last - first};
  }

  void swap(std::size_t i, std::size_t j) { std::swap(columns_[i], columns_[j]); }
  std::size_t length() const { return length_; }

 private:
  void add_slab();

  struct Free {
    void operator()(void* memory) const { std::free(memory); }
  };

  std::size_t length_;
  std::vector<std::unique_ptr<void, Free>> slabs_;
  std::vector<double*> columns_;
};

}  // namespace sympex::detail
