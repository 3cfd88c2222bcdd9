#pragma once

#include <algorithm>
#include <cmath>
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
  std::size_t depth = 1;  ///< Of a 3-D array, whose (i, j, k) is in the column j·depth + k.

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

  /// Whether all entries lie on one side of the diagonal or on it.
  bool is_triangular() const {
    const auto is_upper = [](const Triplet& entry) { return entry.row < entry.column; };
    const auto is_lower = [](const Triplet& entry) { return entry.row > entry.column; };
    return std::none_of(entries.begin(), entries.end(), is_upper) ||
           std::none_of(entries.begin(), entries.end(), is_lower);
  }

  /// Adds the mirror image, times `factor`, of each entry off the diagonal of a square matrix.
  void mirror(double factor, const std::string& place) {
    const std::size_t stored = entries.size();
    if (entries.capacity() < 2 * stored) reserve(2 * static_cast<double>(stored), place);
    for (std::size_t k = 0; k < stored; ++k) {
      const auto [row, column, value] = entries[k];
      if (row != column) entries.push_back({column, row, factor * value});
    }
  }

  void transpose() {
    std::swap(rows, columns);
    for (Triplet& entry : entries) std::swap(entry.row, entry.column);
  }
};

/// Whether a number is whole and no less than `least`.
inline bool is_whole(double number, double least) {
  return number >= least && number == std::floor(number);
}

/// Appends a value of a list whose length is not known, if the memory allows.
inline void append(std::vector<double>& values, double value, const std::string& name) {
  if (values.size() == values.capacity()) {
    require_memory(2.0 * sizeof(double) * static_cast<double>(values.size()), name + ": the file");
  }
  values.push_back(value);
}

/// Throws InputError, beginning with `place`, if a matrix of this shape is past the limit.
inline void require_shape(double rows, double columns, const std::string& place) {
  require_at_most(rows, limits::dimension, place + "the number of rows");
  require_at_most(columns, limits::dimension, place + "the number of columns");
}

}  // namespace sympex
