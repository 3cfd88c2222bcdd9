#pragma once

#include "matrices/matrix_source.hpp"
#include "text/table.hpp"

namespace sympex {

/// The lines of a table that may each give one entry, by its indices and then its value.
class EntryLines {
 public:
  /// Reads the rest of the table. It has 2 columns, 3, or 5 for two pairs of node and direction.
  EntryLines(MatrixSource& source, Table& table);

  std::size_t count() const { return values_.size() / width_; }
  double at(std::size_t line, std::size_t cell) const { return values_[line * width_ + cell]; }

  /// The largest number in that cell of a line.
  double largest(std::size_t cell) const { return largest_[cell]; }

  /// A message about the first line whose indices are not whole numbers from 1; empty if none.
  const std::string& flaw() const { return flaw_; }

  // The readings. Those with indices throw InputError for a flaw, and are no smaller than needed.
  MatrixEntries as_table() const;
  MatrixEntries as_pairs() const;
  MatrixEntries as_triplets() const;
  MatrixEntries as_nodes() const;

 private:
  void require_no_size_line() const;

  /// One triangle stands for both where a symmetric matrix is needed.
  MatrixEntries completed(MatrixEntries matrix) const;

  const MatrixSource& source_;
  std::size_t width_;
  std::vector<double> values_;
  std::vector<double> largest_;
  std::string flaw_;
};

}  // namespace sympex
