#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace sympex {

/// Hands out the cells of a line, trimmed and without quotes.
class Cells {
 public:
  /// A blank as the separator stands for any run of blanks.
  Cells(std::string_view line, char separator) : rest_(line), separator_(separator) {}

  bool next(std::string_view& cell);

 private:
  std::string_view rest_;
  char separator_;
  bool done_ = false;
};

/// True for a comment, and for a line of nothing but separators.
bool is_empty_row(std::string_view line);

struct TableLine {
  std::size_t number;
  std::string text;
};

/// Where a table keeps its numbers.
struct TableLayout {
  char separator = ',';
  bool usual_mark_is_comma = false;
  std::size_t heading_lines = 0;  ///< Lines of the sample above the first row.
  std::size_t first_cell = 0;     ///< Cells before it are empty or label the row.
  bool labelled = false;
  std::size_t columns = 0;
};

/// Works out the layout from the first lines that are not empty. `for_vector` says that the caller
/// accepts only one row or column. Throws InputError where two readings are plausible.
TableLayout find_layout(const std::vector<TableLine>& sample, const std::string& file_name,
                        bool for_vector);

}  // namespace sympex
