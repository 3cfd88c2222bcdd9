#pragma once

#include <cstddef>
#include <type_traits>
#include <utility>

namespace sympex {

/// A contiguous array that someone else owns. Any container with data() and size() converts to
/// one, std::vector and Eigen::VectorXd among them.
template <class T>
class Span {
  template <class Container>
  using IfContiguous =
      std::enable_if_t<std::is_convertible_v<decltype(std::declval<Container&>().data()), T*>>;

  template <class Container>
  static constexpr auto has_gaps(int) -> decltype(Container::InnerStrideAtCompileTime != 1) {
    return Container::InnerStrideAtCompileTime != 1;
  }
  template <class Container>
  static constexpr bool has_gaps(long) {
    return false;
  }

 public:
  Span() = default;
  Span(T* data, std::size_t size) : data_(data), size_(size) {}
  template <class Container, class = IfContiguous<Container>>
  Span(Container&& container)  // NOLINT(bugprone-forwarding-reference-overload): copies alike
      : data_(container.data()), size_(static_cast<std::size_t>(container.size())) {
    static_assert(!has_gaps<std::decay_t<Container>>(0), "copy a strided Eigen expression first");
  }

  T* data() const { return data_; }
  std::size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  T& operator[](std::size_t i) const { return data_[i]; }
  T* begin() const { return data_; }
  T* end() const { return data_ + size_; }

  /// The halves of a state x = [q; p].
  Span q() const { return {data_, size_ / 2}; }
  Span p() const { return {data_ + size_ / 2, size_ / 2}; }

 private:
  T* data_ = nullptr;
  std::size_t size_ = 0;
};

using View = Span<double>;
using ConstView = Span<const double>;

}  // namespace sympex
