#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <vector>

#include "report/thinning.hpp"
#include "sympex/io/result_reader.hpp"

namespace sympex::report {

/// Where a field is largest in magnitude.
struct Peak {
  std::size_t frame = 0;
  std::size_t coordinate = 0;
};

/// A quantity with a value for each frame and coordinate of a result, which must outlive it.
class Field {
 public:
  enum Kind { q, p, density };  ///< The density is q² + p².

  Field(const ResultReader& result, Kind kind) : result_(&result), kind_(kind) {}

  const char* name() const;

  std::vector<double> read(Slice frames, Slice coordinates) const;

  /// Calls visit(frame, coordinate, value) for every value of the frames from `begin` up to `end`.
  template <class Visit>
  void scan(std::size_t begin, std::size_t end, const Visit& visit) const {
    const std::size_t size = result_->layout().size;
    if (size == 0) return;
    const std::size_t frames_at_once = std::max<std::size_t>(1, block_size / size);
    for (std::size_t frame = begin; frame < end; frame += frames_at_once) {
      const std::size_t height = std::min(frames_at_once, end - frame);
      for (std::size_t first = 0; first < size; first += block_size) {
        const std::size_t width = std::min(block_size, size - first);
        const std::vector<double> values = read({frame, height}, {first, width});
        for (std::size_t i = 0; i < height; ++i) {
          for (std::size_t j = 0; j < width; ++j)
            visit(frame + i, first + j, values[i * width + j]);
        }
      }
    }
  }

  /// The finite peak in each of up to `parts` equal ranges of coordinates.
  std::vector<Peak> peaks(std::size_t parts) const;

 private:
  const ResultReader* result_;
  Kind kind_;
};

/// The fields worth showing, the most telling first: q and p, after the density of a wave function.
std::vector<Field> fields_of(const ResultReader& result, const std::string& kind);

}  // namespace sympex::report
