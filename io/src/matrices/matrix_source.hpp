#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "matrices/matrix_entries.hpp"
#include "sympex/io/matrix_file.hpp"
#include "text/text_file.hpp"

namespace sympex {

/// A dense array. Its last index runs fastest, unless it is in Fortran's order.
struct DenseArray {
  std::vector<std::size_t> shape;
  std::vector<double> values;
  bool is_in_fortran_order = false;
};

/// Compressed columns: column j has the entries from starts[j] up to starts[j + 1].
struct CompressedColumns {
  std::vector<double> starts;
  std::vector<double> indices;
  std::vector<double> values;
  double origin = 0;  ///< The number of the first entry and of the first row.
};

/// "FILE", or a part of it as "FILE:/part[row]", with what is needed of it. All throw InputError.
class MatrixSource {
 public:
  explicit MatrixSource(const std::filesystem::path& source, MatrixNeeds needs = {});

  /// Opened on first use, and shared by the tests and the reader, since a pipe is read only once.
  TextFile& text() { return text_ ? *text_ : text_.emplace(file); }

  /// As many of these bytes as the file has; none unless it is a regular file.
  std::string bytes(std::size_t offset, std::size_t count) const;

  /// In lower case, and from before any ".gz".
  std::string extension() const;

  /// "out.h5:/q[-1]: ", the start of a message.
  std::string place() const;

  template <class... Parts>
  [[noreturn]] void fail(const Parts&... parts) const {
    throw InputError(detail::message(place(), parts...));
  }

  /// Which of the file's matrices is meant.
  std::size_t part_among(const std::vector<std::string>& names) const;

  /// Which of `count` rows or frames is meant, from 0.
  std::size_t row_among(std::size_t count, const char* what) const;

  /// The number of values in an array, once it is known that the limits and the memory allow it.
  std::size_t admit(const std::vector<std::size_t>& shape) const;

  /// A matrix of zeros whose size the file gives.
  MatrixEntries zeros(double rows, double columns) const;

  /// Adds an entry that the file gives, with indices from 0, if it is finite and inside.
  void add(MatrixEntries& matrix, double row_index, double column_index, double value) const;

  /// An array of one dimension is a column.
  MatrixEntries entries_of(const DenseArray& array) const;
  MatrixEntries entries_of(double rows, double columns, const CompressedColumns& sparse) const;

  std::filesystem::path file;
  std::string part;              ///< Empty for the whole file, or for the only matrix in it.
  std::optional<long long> row;  ///< From 0; -1 is the last.
  MatrixNeeds needs;
  bool for_vector = false;  ///< For values in a line or on a grid, needs.rows of them if known.

 private:
  std::optional<TextFile> text_;
};

}  // namespace sympex
