#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <vector>

#include "sympex/io/detail/limits.hpp"
#include "sympex/krylov/sparse_matrix.hpp"

namespace sympex {

/// What every matrix reader produces: the shape and the entries in any order, duplicates included.
struct MatrixEntries {
  std::size_t rows = 0;
  std::size_t columns = 0;
  std::vector<Triplet> entries;

  /// Makes room for `count` entries. Throws InputError, beginning with `place`, past a limit.
  void reserve(double count, const std::string& place) {
    require_at_most(count, limits::entries, place + "the number of entries");
    require_memory(count * sizeof(Triplet), place + "the matrix");
    entries.reserve(static_cast<std::size_t>(count));
  }

  /// Makes room for `count` more, where the total is not known. `place()` is called only to grow.
  template <class Place>
  void make_room(std::size_t count, const Place& place) {
    const std::size_t needed = entries.size() + count;
    if (needed <= entries.capacity()) return;
    const std::size_t ample = std::min(2 * entries.capacity(), limits::entries);
    reserve(static_cast<double>(std::max(needed, ample)), place());
  }

  void add(std::size_t row, std::size_t column, double value) {
    if (value != 0) entries.push_back({static_cast<int>(row), static_cast<int>(column), value});
  }
};

/// Throws InputError, beginning with `place`, if a matrix of this shape is past the limit.
inline void require_shape(double rows, double columns, const std::string& place) {
  require_at_most(rows, limits::dimension, place + "the number of rows");
  require_at_most(columns, limits::dimension, place + "the number of columns");
}

}  // namespace sympex
