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

/// Names the two readings of lines such as "3,100", and the keys that choose one.
inline constexpr const char* pairs_or_decimal_commas =
    "If each line is an index and a value, say format = \"pairs\"; if it is one number with a "
    "decimal comma, say format = \"decimal-comma\".";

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
  enum Content { matrix, vector, decimal_commas };

  /// Works out the layout from the first lines, unless two are plausible.
  Table(TextFile& file, Content content);

  std::size_t columns() const { return layout_.columns; }

  /// Whether, for all that the rows so far show, the separator could be a decimal mark.
  bool may_have_decimal_commas() const {
    return layout_.separator == ',' && columns() == 2 && !numbers_.has_seen_a_mark();
  }

  /// False at the end of the file.
  bool next_row(std::vector<double>& row);

 private:
  TextFile& file_;
  TableLayout layout_;
  NumberReader numbers_;
};

}  // namespace sympex
