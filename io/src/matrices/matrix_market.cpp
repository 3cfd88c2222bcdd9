#include <algorithm>
#include <charconv>
#include <utility>

#include "matrices/readers.hpp"
#include "text/table.hpp"

namespace sympex {
namespace {

using detail::message;

/// What follows "%%MatrixMarket", if the line starts so.
std::optional<std::string_view> banner_words(std::string_view line) {
  constexpr std::string_view keyword = "matrixmarket";
  line = trimmed(line);
  if (line.empty() || line.front() != '%') return {};
  line.remove_prefix(std::min(line.find_first_not_of("% \t"), line.size()));
  if (lower_case(line.substr(0, keyword.size())) != keyword) return {};
  return line.substr(keyword.size());
}

class MatrixMarketReader {
 public:
  explicit MatrixMarketReader(TextFile& file) : file_(file), numbers_(file.name(), '.') {}

  MatrixEntries read() {
    while (file_.next_line(line_) && !banner_words(line_)) continue;
    read_banner(banner_words(line_).value_or(""));
    read_size();
    is_array_ ? read_array() : read_coordinates();
    if (next_line()) fail_for_excess();
    numbers_.finish();
    if (mirror_ != 0) {
      require_one_triangle();
      matrix_.mirror(mirror_, file_.name() + ": ");
    }
    return std::move(matrix_);
  }

 private:
  /// Moves to the next line that holds data.
  bool next_line() {
    while (file_.next_line(line_)) {
      line_ = trimmed(line_);
      if (!line_.empty() && line_.front() != '%' && line_.front() != '#') return true;
    }
    return false;
  }

  void read_banner(std::string_view words) {
    const auto choose = [&](const char* what, std::initializer_list<std::string_view> choices) {
      std::string word = lower_case(take_word(words));
      if (std::find(choices.begin(), choices.end(), word) != choices.end()) return word;
      if (word == "complex") file_.fail("the matrix is complex; only real matrices can be read");
      std::string list;
      for (const std::string_view choice : choices) list.append(", ").append(choice);
      file_.fail("the banner's ", what, " is ", word.empty() ? "missing" : in_quotes(word),
                 "; write one of", list.substr(1));
    };
    is_vector_ = choose("object", {"matrix", "vector"}) == "vector";
    is_array_ = choose("format", {"coordinate", "array"}) == "array";
    is_pattern_ =
        choose("field", {"real", "double", "integer", "unsigned-integer", "pattern"}) == "pattern";
    symmetry_ = choose("symmetry", {"general", "symmetric", "skew-symmetric", "hermitian"});
    if (symmetry_ != "general") mirror_ = symmetry_ == "skew-symmetric" ? -1 : 1;
    if (is_array_ && is_pattern_)
      file_.fail("an array has values, so its field cannot be 'pattern'");
  }

  void read_size() {
    if (!next_line()) file_.fail("the file ends before the line that gives the matrix's size");
    if (count_words(line_) != (is_vector_ ? 1U : 2U) + (is_array_ ? 0U : 1U)) {
      file_.fail("expected the size as '", is_vector_ ? "length" : "rows columns",
                 is_array_ ? "" : " entries", "', but found ", in_quotes(line_));
    }
    const double rows = whole_number(take_word(line_));
    const double columns = is_vector_ ? 1 : whole_number(take_word(line_));
    require_shape(rows, columns, file_.place());
    matrix_.rows = static_cast<std::size_t>(rows);
    matrix_.columns = static_cast<std::size_t>(columns);
    if (mirror_ != 0 && rows != columns) {
      file_.fail("a ", symmetry_, " matrix must be square, not ", matrix_.rows, " × ",
                 matrix_.columns);
    }

    const double in_array = mirror_ == 0 ? rows * columns : rows * (rows + mirror_) / 2;
    const double count = is_array_ ? in_array : whole_number(take_word(line_));
    require_at_most(count, limits::entries, file_.place() + "the number of entries");
    promised_ = static_cast<std::size_t>(count);
    size_line_ = file_.line_number();
    // Each word takes a character and a separator.
    if (2 * count * static_cast<double>(words_per_entry()) > file_.max_characters()) {
      file_.fail("the header promises ", promised_,
                 " entries, but the file is too short to hold them; was it cut off?");
    }
    // An array may be mostly zeros, which are not stored.
    if (!is_array_) matrix_.reserve(mirror_ == 0 ? count : 2 * count, file_.place());
  }

  std::size_t words_per_entry() const {
    return is_array_ ? 1 : (is_vector_ ? 1 : 2) + (is_pattern_ ? 0 : 1);
  }

  void read_coordinates() {
    for (std::size_t found = 0; found < promised_; ++found) {
      if (!next_line()) fail_for_shortage(found);
      std::string_view rest = line_;
      const std::string_view row_word = take_word(rest);
      const std::string_view column_word = is_vector_ ? "1" : take_word(rest);
      const std::string_view value_word = is_pattern_ ? "1" : take_word(rest);
      if (column_word.empty() || value_word.empty() || !take_word(rest).empty()) {
        file_.fail("expected an entry as '", is_vector_ ? "row" : "row column",
                   is_pattern_ ? "" : " value", "', but found ", in_quotes(line_));
      }
      const std::size_t row = index(row_word, matrix_.rows, "row");
      const std::size_t column = index(column_word, matrix_.columns, "column");
      const double value = numbers_.read(value_word, file_.line_number());
      if (mirror_ < 0 && row == column && value != 0) {
        file_.fail("a skew-symmetric matrix has zeros on its diagonal, but found ",
                   in_quotes(line_));
      }
      matrix_.add(row, column, value);
    }
  }

  /// Column after column; of a symmetric or skew-symmetric matrix, the lower triangle.
  void read_array() {
    const std::size_t below_diagonal = mirror_ < 0 ? 1 : 0;
    std::size_t row = below_diagonal;
    std::size_t column = 0;
    for (std::size_t found = 0; found < promised_;) {
      if (!next_line()) fail_for_shortage(found);
      const std::size_t count = count_words(line_);
      if (count > promised_ - found) fail_for_excess();
      if (count > 1 && matrix_.rows > 1 && (mirror_ != 0 || count == matrix_.columns)) {
        file_.fail(
            "this line looks like a row, but an array lists column after column. Write one "
            "value a line, or save the rows as a .csv or .txt table with no header.");
      }
      matrix_.make_room(count, [&] { return file_.place(); });
      for (found += count; !line_.empty();) {
        const std::string_view word = take_word(line_);
        if (word.empty()) break;
        matrix_.add(row, column, numbers_.read(word, file_.line_number()));
        if (++row < matrix_.rows) continue;
        ++column;
        row = mirror_ == 0 ? 0 : column + below_diagonal;
      }
    }
  }

  double whole_number(std::string_view word) const {
    const std::optional<double> number = parse_number(word);
    // Tools that write every column alike spell 12 as 1.2e+01.
    if (!number || !is_whole(*number, 0)) {
      file_.fail("expected a whole number, but found ", in_quotes(word));
    }
    return *number;
  }

  std::size_t index(std::string_view word, std::size_t size, const char* what) const {
    std::size_t index = 0;
    if (std::from_chars(word.data(), word.data() + word.size(), index).ptr !=
        word.data() + word.size()) {
      index = static_cast<std::size_t>(std::min(whole_number(word), static_cast<double>(size + 1)));
    }
    if (index < 1 || index > size) {
      file_.fail("the ", what, ' ', in_quotes(word), " is not between 1 and ", size);
    }
    return index - 1;
  }

  /// Each entry may lie in either triangle, but one given in both could mean itself or a sum.
  void require_one_triangle() const {
    if (matrix_.is_triangular()) return;
    std::vector<std::pair<int, int>> upper;
    for (const Triplet& entry : matrix_.entries) {
      if (entry.row < entry.column) upper.emplace_back(entry.column, entry.row);
    }
    std::sort(upper.begin(), upper.end());
    for (const auto& [row, column, value] : matrix_.entries) {
      if (!std::binary_search(upper.begin(), upper.end(), std::pair(row, column))) continue;
      throw InputError(message(file_.name(), ": the banner says '", symmetry_, "', but both (",
                               row + 1, ',', column + 1, ") and (", column + 1, ',', row + 1,
                               ") are given. If the file holds both triangles, say 'general'."));
    }
  }

  [[noreturn]] void fail_for_shortage(std::size_t found) const {
    file_.fail("the file ends after ", found, " of the ", promised_, " entries that line ",
               size_line_, " promises; was it cut off?");
  }

  [[noreturn]] void fail_for_excess() const {
    file_.fail("found ", in_quotes(line_), " beyond the ", promised_, " entries that line ",
               size_line_, " promises");
  }

  TextFile& file_;
  NumberReader numbers_;
  std::string_view line_;
  MatrixEntries matrix_;
  bool is_vector_ = false;
  bool is_array_ = false;
  bool is_pattern_ = false;
  std::string symmetry_;
  double mirror_ = 0;  // The factor from an entry to its mirror image; 0 for a general matrix.
  std::size_t promised_ = 0;
  std::size_t size_line_ = 0;
};

}  // namespace

bool is_matrix_market(MatrixSource& source) {
  return any_of_first_lines(source.text(), [](auto line) { return bool(banner_words(line)); });
}

MatrixEntries read_matrix_market(MatrixSource& source) {
  return MatrixMarketReader(source.text()).read();
}

}  // namespace sympex
