#pragma once

#include <vector>

#include "kernels/pack.hpp"
#include "sympex/krylov/detail/large_vector.hpp"

namespace sympex::kernels {

/// Zeros that start on a cache line and fill whole packs. They can be read `margin` places beyond
/// both ends.
class PaddedVector {
 public:
  PaddedVector() = default;
  explicit PaddedVector(std::size_t size, std::size_t margin = 0)
      : size_(size), margin_((margin + widest - 1) / widest * widest) {
    detail::resize_large(lines_, (size + 2 * margin_) / widest + 1);
  }

  double* data() { return reinterpret_cast<double*>(lines_.data()) + margin_; }
  const double* data() const { return reinterpret_cast<const double*>(lines_.data()) + margin_; }
  std::size_t size() const { return size_; }
  double& operator[](std::size_t i) { return data()[i]; }
  double operator[](std::size_t i) const { return data()[i]; }

 private:
  std::vector<Lanes> lines_;
  std::size_t size_ = 0, margin_ = 0;
};

}  // namespace sympex::kernels
