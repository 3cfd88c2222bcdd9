#include "text/table.hpp"

#include <algorithm>
#include <array>
#include <set>

namespace sympex {
namespace {

using detail::message;

struct TableLine {
  std::size_t number;
  std::string text;
};

/// Hands out the cells of a line, trimmed and without quotes.
class Cells {
 public:
  /// A blank as the separator stands for any run of blanks.
  Cells(std::string_view line, char separator) : rest_(line), separator_(separator) {}

  bool next(std::string_view& cell) {
    const bool by_blanks = separator_ == ' ';
    if (by_blanks) rest_ = trimmed(rest_);
    if (done_ || (by_blanks && rest_.empty())) return false;
    bool quoted = false;
    std::size_t end = 0;
    for (; end < rest_.size(); ++end) {
      const char c = rest_[end];
      if (c == '"') quoted = !quoted;
      if (quoted) continue;
      if (by_blanks ? is_blank(c) : c == separator_) break;
      const bool starts_comment = c == '#' && rest_.substr(end, 2) == "# ";
      if (starts_comment) rest_ = rest_.substr(0, end--);
    }
    cell = trimmed(rest_.substr(0, end));
    if (cell.size() >= 2 && cell.front() == '"' && cell.back() == '"') {
      cell = trimmed(cell.substr(1, cell.size() - 2));
    }
    done_ = end == rest_.size();
    if (!done_) rest_.remove_prefix(end + 1);
    return true;
  }

 private:
  std::string_view rest_;
  char separator_;
  bool done_ = false;
};

bool is_letter(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

/// How spreadsheets and statistics programs write a value that they do not have.
bool is_missing_value(std::string_view cell) {
  constexpr std::array names{"#n/a", "#nv", "n/a", "na", "null", "none", "-", "?"};
  if (cell.empty() || cell.size() > 16) return false;
  if (cell.front() == '#' && cell.find(' ') == std::string_view::npos &&
      cell.find_first_of("!?") != std::string_view::npos)
    return true;
  return std::find(names.begin(), names.end(), lower_case(cell)) != names.end();
}

/// True for a number, and for what was probably meant as one.
bool resembles_number(std::string_view cell) {
  if (parse_number(cell) || is_missing_value(cell)) return true;
  const bool has_word = std::search_n(cell.begin(), cell.end(), 3, 0,
                                      [](char c, int) { return is_letter(c); }) != cell.end();
  const std::size_t digit = cell.find_first_of("0123456789");
  return !has_word && digit != std::string_view::npos &&
         std::none_of(cell.begin(), cell.begin() + digit, is_letter);
}

/// What one line holds, from its first to its last cell that is not empty.
struct Census {
  std::size_t first = 0;
  std::size_t width = 0;
  std::size_t cells = 0;  // Of the whole line.
  std::size_t filled = 0;
  std::size_t numbers = 0;
  std::size_t near_numbers = 0;
  bool starts_with_text = false;

  Census(std::string_view line, char separator) {
    Cells all(line, separator);
    for (std::string_view cell; all.next(cell); ++cells) {
      if (cell.empty()) continue;
      const bool is_number = parse_number(cell).has_value();
      const bool is_near_number = is_number || resembles_number(cell);
      if (filled++ == 0) {
        first = cells;
        starts_with_text = !is_near_number;
      }
      width = cells + 1 - first;
      numbers += is_number;
      near_numbers += is_near_number;
    }
  }

  bool is_row() const { return numbers > 0 && numbers == filled; }
  bool is_labelled_row() const { return numbers > 0 && starts_with_text && numbers + 1 == filled; }
};

std::vector<Census> take_census(const std::vector<TableLine>& sample, char separator) {
  std::vector<Census> census;
  census.reserve(sample.size());
  for (const TableLine& line : sample) census.emplace_back(line.text, separator);
  return census;
}

/// The separator that makes rows of the most lines or, failing that, numbers of the most cells.
char best_separator(const std::vector<TableLine>& sample) {
  char best = ',';
  std::pair<std::size_t, std::size_t> best_score;
  for (const char separator : {',', ';', '|', '\t', ' '}) {
    const auto occurs = [&](const TableLine& line) {
      return line.text.find(separator) != std::string_view::npos ||
             (separator == ' ' && line.text.find('\t') != std::string_view::npos);
    };
    if (separator != ',' && std::none_of(sample.begin(), sample.end(), occurs)) continue;
    std::pair<std::size_t, std::size_t> score;
    std::size_t cells = 0;
    bool even = true;
    const std::vector<Census> census = take_census(sample, separator);
    for (const Census& line : census) {
      score.second += line.numbers;
      // Above plain rows, "Case 1" is a title and no labelled row.
      if (!line.is_row() && (census.back().is_row() || !line.is_labelled_row())) continue;
      even = even && (score.first == 0 || line.cells == cells);
      cells = line.cells;
      ++score.first;
    }
    // Tabs that differ in number from row to row only align the columns.
    if (separator == '\t' && !even) continue;
    if (score.first > 0) score.second = cells > 1;  // A tie goes to one that occurs.
    if (score <= best_score) continue;
    best = separator;
    best_score = score;
  }
  return best;
}

/// One column with decimal commas has no semicolon to show it. It shows by fractions such as the
/// 05 of "1,05", by "-0,5", or, where no matrix is wanted, by rows with and without a comma.
bool is_column_with_decimal_commas(const std::vector<TableLine>& sample, bool for_vector) {
  bool telltale = false;
  bool with_comma = false;
  bool without_comma = false;
  for (const TableLine& line : sample) {
    const std::string_view text = trimmed(line.text);
    if (text.size() > 1000) return false;
    if (!parse_number(text)) {
      if (Census(text, ',').is_row()) return false;
      continue;
    }
    const std::size_t comma = text.find(',');
    if (text.find('.') != std::string_view::npos || comma != text.rfind(',')) return false;
    if (comma == std::string_view::npos) {
      without_comma = true;
      continue;
    }
    const std::string_view fraction = text.substr(comma + 1);
    if (comma == 0 || fraction.empty()) return false;
    with_comma = true;
    telltale = telltale || (text.substr(0, comma) == "-0" && fraction != "0") ||
               (fraction.size() > 1 && fraction[0] == '0' && is_digit(fraction[1]));
  }
  return telltale || (for_vector && with_comma && without_comma);
}

/// True for "1,0", "2,0", "3,100" below the first line: the whole parts count up, and no format of
/// decimals gives both fractions of several lengths and zeros at their ends.
bool are_numbered_whole_numbers(const std::vector<TableLine>& sample) {
  std::set<std::size_t> lengths;
  bool is_padded = false;
  for (std::size_t k = 1; k < sample.size(); ++k) {
    const std::string_view text = trimmed(sample[k].text);
    const std::string start = std::to_string(k) + ',';
    if (text.substr(0, start.size()) != start ||
        text.find_first_of(";eE") != std::string_view::npos)
      return false;
    lengths.insert(text.size() - start.size());
    is_padded = is_padded || (text.size() > start.size() + 1 && text.back() == '0');
  }
  return is_padded && lengths.size() > 1;
}

/// True if the cells of a line, after `skipped`, count up from `start`.
bool counts_up(std::string_view line, char separator, std::size_t skipped, std::size_t start) {
  Cells cells(line, separator);
  std::size_t position = 0;
  for (std::string_view cell; cells.next(cell); ++position) {
    if (position >= skipped && cell != std::to_string(start + position - skipped)) return false;
  }
  return position > skipped;
}

/// Data frames write the numbers of their columns as a header, which no row of decimals resembles.
bool may_number_columns(const std::vector<TableLine>& sample, const TableLayout& layout,
                        std::size_t top) {
  if (top + 1 == sample.size() || layout.columns < 3) return false;
  const auto counts_from = [&](std::size_t start) {
    return counts_up(sample[top].text, layout.separator, layout.first_cell, start);
  };
  const std::string& next = sample[top + 1].text;
  const auto points = static_cast<std::size_t>(std::count(next.begin(), next.end(), '.'));
  return top == 0 && points >= layout.columns &&
         (counts_from(0) || (layout.labelled && counts_from(1)));
}

/// The separator that Excel's first line "sep=;" declares, or 0.
char declared_separator(std::string_view line) {
  if (!line.empty() && line.front() == '"') line.remove_prefix(1);
  return line.size() > 4 && lower_case(line.substr(0, 4)) == "sep=" ? line[4] : '\0';
}

TableLayout find_layout(TextFile& file, Table::Content content) {
  const std::string& file_name = file.name();
  std::vector<TableLine> sample;
  any_of_first_lines(file, [&](std::string_view line) {
    if (!is_empty_row(line)) sample.push_back({file.line_number(), std::string(line)});
    return false;
  });
  if (sample.empty()) throw InputError(file_name + ": the file holds no numbers");
  const auto fail = [&](std::size_t line, const std::string& advice) {
    throw InputError(message(file_name, ':', sample[line].number, ": ",
                             in_quotes(trimmed(sample[line].text)), advice));
  };
  TableLayout layout;
  const bool for_vector = content == Table::vector;
  layout.separator =
      content == Table::decimal_commas ? ';' : declared_separator(sample.front().text);
  if (for_vector && layout.separator == ';' && are_numbered_whole_numbers(sample)) {
    fail(sample.size() - 1, message(" can be read in two ways. ", pairs_or_decimal_commas));
  }
  if (layout.separator == 0) {
    layout.separator =
        is_column_with_decimal_commas(sample, for_vector) ? ';' : best_separator(sample);
    const bool has_semicolon = sample.back().text.find(';') != std::string_view::npos;
    layout.usual_mark_is_comma = layout.separator == ';' && has_semicolon;
  } else {
    layout.usual_mark_is_comma = layout.separator == ';';
  }

  const std::vector<Census> census = take_census(sample, layout.separator);
  layout.labelled = census.back().is_labelled_row() &&
                    std::count_if(census.begin(), census.end(), [](const Census& line) {
                      return line.is_row() && line.first == 0;
                    }) == 0;
  const auto is_row = [&](const Census& line) {
    return layout.labelled ? line.is_labelled_row() : line.is_row();
  };
  std::size_t top = std::find_if(census.begin(), census.end(), is_row) - census.begin();
  if (top == census.size()) {
    Cells cells(sample.back().text, layout.separator);
    for (std::string_view cell; census.back().numbers > 0 && cells.next(cell);) {
      if (!cell.empty()) NumberReader(file_name, '.').read(cell, sample.back().number);
    }
    fail(top - 1,
         " is not a row of numbers, nor is any line above it. A table separates numbers "
         "by commas, semicolons, tabs or blanks.");
  }

  // An empty corner above a column makes that column the rows' labels, as data frames write them.
  const auto is_corner_header = [&](std::size_t line) {
    return line + 1 < census.size() && census[line].first == 1 && census[line + 1].first == 0 &&
           census[line].width + 1 == census[line + 1].width;
  };
  const auto numbers_columns = [&](std::size_t start) {
    return counts_up(sample[top].text, layout.separator, 1, start);
  };
  if (is_corner_header(top) && (numbers_columns(0) || numbers_columns(1)) &&
      std::all_of(census.begin() + top + 1, census.end(),
                  [](const Census& line) { return line.first == 0; })) {
    ++top;
  }
  const bool has_corner_header = top > 0 && is_corner_header(top - 1);
  layout.labelled = layout.labelled || has_corner_header;
  layout.first_line = sample[top].number;
  layout.first_cell = census[top].first + (layout.labelled ? 1 : 0);
  layout.columns = census[top].width - (layout.labelled ? 1 : 0);

  // A first row with a slip in it must not pass for a heading.
  for (std::size_t line = 0; line + (has_corner_header ? 1 : 0) < top; ++line) {
    const Census& heading = census[line];
    const bool as_wide = heading.width == census[top].width;
    if (heading.near_numbers > 0 && (as_wide ? 2 : 1) * heading.near_numbers >= heading.filled) {
      fail(line, " is neither a heading nor a row of numbers. Correct it, or start it with '#'.");
    }
  }
  if (may_number_columns(sample, layout, top)) {
    fail(top,
         " may be a row or may number the columns. Start a header with '#'; put a title "
         "above a row.");
  }
  return layout;
}

}  // namespace

bool is_empty_row(std::string_view line) {
  line = trimmed(line);
  if (line.find_first_not_of(" \t,;|\"") == std::string_view::npos || line.front() == '%')
    return true;
  return line.front() == '#' && !is_missing_value(line.substr(0, line.find_first_of(" \t,;|")));
}

bool any_of_first_lines(TextFile& file, const std::function<bool(std::string_view)>& test) {
  constexpr std::size_t enough_rows = 200;
  constexpr std::size_t enough_bytes = std::size_t{1} << 20;
  std::size_t rows = 0;
  std::size_t bytes = 0;
  bool found = false;
  file.look_ahead([&](std::string_view line) {
    found = test(line);
    if (!is_empty_row(line)) ++rows, bytes += line.size();
    return !found && rows < enough_rows && (bytes < enough_bytes || rows < 3);
  });
  return found;
}

Table::Table(TextFile& file, Content content)
    : file_(file),
      layout_(find_layout(file, content)),
      numbers_(file.name(), layout_.usual_mark_is_comma ? ',' : '.') {}

bool Table::next_row(std::vector<double>& row) {
  std::string_view line;
  do {
    if (!file_.next_line(line)) {
      numbers_.finish();
      return false;
    }
  } while (file_.line_number() < layout_.first_line || is_empty_row(line));

  row.clear();
  Cells cells(line, layout_.separator);
  std::size_t position = 0;
  for (std::string_view cell; cells.next(cell); ++position) {
    if (cell.empty() || (layout_.labelled && position + 1 == layout_.first_cell)) continue;
    const std::size_t expected = layout_.first_cell + row.size();
    if (position > expected) {
      file_.fail("cell ", expected + 1, " is empty; write 0 where zero is meant");
    }
    row.push_back(numbers_.read(cell, file_.line_number()));
    if (position < layout_.first_cell) {
      file_.fail("cell ", position + 1,
                 " is empty in the first row but not here; write 0 where zero is meant");
    }
  }
  if (row.size() == columns()) return true;
  file_.fail("this row has ", row.size(), row.size() == 1 ? " value" : " values",
             ", but the first has ", columns(),
             layout_.separator == ',' && row.size() + columns() == 3
                 ? ". If the commas are decimal marks, write them as points."
                 : "");
}

}  // namespace sympex
