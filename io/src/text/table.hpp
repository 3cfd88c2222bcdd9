#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

#include "text/number_reader.hpp"
#include "text/text_file.hpp"

namespace sympex {

/// True for a comment, and for a line of nothing but separators.
bool is_empty_row(std::string_view line);

/// Whether one of the lines that tell a file's format passes the test. They stay unread.
bool any_of_first_lines(TextFile& file, const std::function<bool(std::string_view)>& test);

/// Where a table keeps its numbers.
struct TableLayout {
  char separator = ',';
  bool usual_mark_is_comma = false;
  std::size_t first_line = 0;
  std::size_t first_cell = 0;  ///< Cells before it are empty or label the row.
  bool labelled = false;
  std::size_t columns = 0;
};

/// Rows of numbers as people and programs save them. Throws InputError with the line and the cause.
class Table {
 public:
  /// Works out the layout from the first lines, unless two are plausible. `for_vector` says that
  /// the caller accepts only one row or column.
  Table(TextFile& file, bool for_vector);

  std::size_t columns() const { return layout_.columns; }

  /// False at the end of the file.
  bool next_row(std::vector<double>& row);

 private:
  TextFile& file_;
  TableLayout layout_;
  NumberReader numbers_;
};

}  // namespace sympex
