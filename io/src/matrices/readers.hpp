#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "matrices/matrix_entries.hpp"
#include "text/text_file.hpp"

// A format is a test and a reader, declared here and listed in formats.cpp.
namespace sympex {

/// "FILE", or a part of it as "FILE:/part[row]", which is to be read as a matrix.
class MatrixSource {
 public:
  /// Throws InputError for a malformed row.
  explicit MatrixSource(const std::filesystem::path& source, bool for_vector = false);

  /// Opened on first use, and shared by the tests and the reader, since a pipe is read only once.
  TextFile& text() { return text_ ? *text_ : text_.emplace(file); }

  /// "out.h5:/q[-1]: ", the start of a message.
  std::string place() const;

  template <class... Parts>
  [[noreturn]] void fail(const Parts&... parts) const {
    throw InputError(detail::message(place(), parts...));
  }

  /// Which of `count` rows or frames is meant, from 0.
  std::size_t row_among(std::size_t count, const char* what) const;

  /// The matrix of these values, row after row, which must be finite.
  MatrixEntries dense(std::size_t rows, std::size_t columns, ConstView values) const;

  std::filesystem::path file;
  std::string part;              ///< Empty for the whole file, or for the only matrix in it.
  std::optional<long long> row;  ///< From 0; -1 is the last.
  bool for_vector;               ///< The caller accepts only one row or column.

 private:
  std::optional<TextFile> text_;
};

/// Reads by the first format that recognises the source. This and the readers throw InputError.
MatrixEntries read_entries(MatrixSource& source);

bool is_matrix_market(MatrixSource& source);
MatrixEntries read_matrix_market(MatrixSource& source);
MatrixEntries read_table(MatrixSource& source);

// The rooms hdf5 and results define these.
MatrixEntries read_dataset(MatrixSource& source);
bool is_result_frame(MatrixSource& source);
MatrixEntries read_result_frame(MatrixSource& source);

}  // namespace sympex
