#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "hdf5/hdf5.hpp"
#include "sympex/io/slice.hpp"
#include "sympex/krylov/view.hpp"

namespace sympex::hdf5 {

/// Makes an empty dataset of [rows] values or, given a width, of [rows, width], to be appended to.
Handle create_table(hid_t file, const std::string& path, hid_t type, std::size_t width = 0,
                    int compression = 0);

/// Fills `values` with part of a dataset of one or two dimensions. The slices must lie within it.
void read_table(hid_t dataset, Slice rows, Slice columns, View values);

/// Appends rows to a dataset from create_table(). Only add() and the counts can do without a Scope.
class GrowingTable {
 public:
  GrowingTable(hid_t file, const std::string& path);

  hid_t id() const { return dataset_; }
  std::size_t row_bytes() const { return width_ * sizeof(double); }

  /// These keep values in memory until drain().
  void add(double value) { waiting_.push_back(value); }
  void add(ConstView row) { waiting_.insert(waiting_.end(), row.begin(), row.end()); }
  std::size_t waiting_rows() const { return waiting_.size() / width_; }

  /// A bound on the bytes by which the file grows if this many rows are written.
  std::size_t room_for(std::size_t rows) const;

  void drain();

  /// Appends whole rows without a copy. No row may be waiting.
  void write(ConstView rows);

  /// Drops all stored rows but the first `rows`.
  void cut_to(std::size_t rows);

 private:
  Handle dataset_;
  Shape shape_;
  Shape chunk_;
  std::size_t width_;
  bool compressed_;
  std::vector<double> waiting_;
};

}  // namespace sympex::hdf5
