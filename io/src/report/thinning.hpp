#pragma once

#include <cstddef>
#include <functional>
#include <limits>
#include <set>
#include <vector>

#include "sympex/io/result_reader.hpp"

// Reduces data of any length to what a screen can show, in bounded memory and keeping the peaks.
namespace sympex::report {

/// How many values are read at a time.
inline constexpr std::size_t block_size = 1 << 17;

/// Divides `length` consecutive indices as evenly as can be into at most `most` bins.
class Bins {
 public:
  Bins(std::size_t length, std::size_t most)
      : length_(length), count_(length < most ? length : most) {}

  std::size_t count() const { return count_; }
  std::size_t of(std::size_t index) const { return index * count_ / length_; }
  std::size_t first(std::size_t bin) const { return (bin * length_ + count_ - 1) / count_; }
  std::size_t last(std::size_t bin) const { return first(bin + 1) - 1; }

 private:
  std::size_t length_;
  std::size_t count_;
};

/// At most `most` (two or more) evenly spaced indices below `length`, with the first and the last.
std::set<std::size_t> spread(std::size_t length, std::size_t most);

/// Loads part of a series.
using Series = std::function<std::vector<double>(Slice)>;

struct Curve {
  std::vector<double> x;
  std::vector<double> y;
};

/// The first and the last sample and, of each of `bins` stretches, the lowest, the highest and the
/// first that is not finite, in their order. A series of up to 2·bins samples is kept whole.
Curve thin_curve(const Series& x, const Series& y, std::size_t length, std::size_t bins);

/// Gathers the values that fall into one pixel.
class Pixel {
 public:
  void add(double value);

  /// The value farthest from their mean, so that a narrow peak or dip shows; NaN unless all are
  /// finite.
  double value() const;

 private:
  double low_ = std::numeric_limits<double>::infinity();
  double high_ = -std::numeric_limits<double>::infinity();
  double mean_ = 0;
  double count_ = 0;
};

}  // namespace sympex::report
