#include <algorithm>
#include <cstdlib>

#include "matrices/readers.hpp"
#include "text/number_reader.hpp"

// Harwell-Boeing and Rutherford-Boeing: a title, the counts of lines, the type and size, Fortran
// formats, and then compressed columns in fields of fixed width.
namespace sympex {
namespace {

constexpr auto npos = std::string_view::npos;

struct FortranFormat {
  std::size_t per_line = 1;
  std::size_t width = 0;
};

/// The formats of a line, such as "(16I5)", "(1P,4D20.12)" and "(3(1X,E24.16))".
std::vector<FortranFormat> formats_in(std::string_view line) {
  constexpr std::size_t absurd = 100'000;
  const std::string text = lower_case(line);
  std::vector<FortranFormat> formats;
  std::size_t number = 0;
  int depth = 0;
  bool is_done = true;
  for (std::size_t k = 0; k < text.size(); ++k) {
    const char c = text[k];
    if (is_digit(c)) number = std::min(10 * number + (c - '0'), absurd);
    if (is_digit(c) || c == ' ') continue;
    if (c == '(' && depth++ == 0) formats.emplace_back(), is_done = false;
    if (c == ')' && depth > 0) --depth;
    const bool is_field = std::string_view("iedfg").find(c) != npos;
    if (!is_done && (is_field || c == '(')) {
      formats.back().per_line =
          std::min(formats.back().per_line * std::max<std::size_t>(number, 1), absurd);
    }
    if (!is_done && c == 'x') formats.back().width += number;
    if (!is_done && is_field) {
      const char* digits = &text[k + (text[k + 1] == 's' ? 2 : 1)];
      formats.back().width += std::min<std::size_t>(std::strtoul(digits, nullptr, 10), absurd);
      is_done = true;
    }
    number = 0;
  }
  return formats;
}

class HarwellBoeingReader {
 public:
  explicit HarwellBoeingReader(MatrixSource& source)
      : source_(source), file_(source.text()), numbers_(file_.name(), '.') {}

  MatrixEntries read() {
    next_line("its title");
    const std::vector<double> line_counts = whole_numbers(next_line("its header"), 4);
    std::string_view line = next_line("its header");
    const std::string type = lower_case(take_word(line));
    if (type[0] == 'c') file_.fail("the matrix is complex; only real matrices can be read");
    if (type[0] == 'q') file_.fail("the values of this matrix are in another file");
    if (type[2] == 'e') file_.fail("the matrix is given by elements; assemble it first");
    const std::vector<double> size = whole_numbers(line, 3);
    require_shape(size[0], size[1], file_.place());
    require_at_most(size[2], limits::entries, file_.place() + "the number of entries");
    const bool is_mirrored = type[1] != 'u' && type[1] != 'r';
    if (is_mirrored && size[0] != size[1]) file_.fail("a matrix of type ", type, " must be square");

    const std::vector<FortranFormat> formats = formats_in(next_line("its header"));
    const bool is_pattern = type[0] == 'p';
    if (formats.size() < (is_pattern ? 2 : 3)) {
      file_.fail("expected the formats of the pointers, indices and values, such as (16I5)");
    }
    if (line_counts.size() > 4 && line_counts[4] > 0)
      next_line("the header of its right-hand sides");

    CompressedColumns sparse;
    sparse.origin = 1;
    sparse.starts = read_block(size[1] + 1, formats[0], "its pointers");
    sparse.indices = read_block(size[2], formats[1], "its row indices");
    sparse.values = is_pattern ? std::vector(sparse.indices.size(), 1.0)
                               : read_block(size[2], formats[2], "its values");
    if (sparse.starts.back() != size[2] + 1)
      source_.fail("the last pointer does not match the number of entries");
    MatrixEntries matrix = source_.entries_of(size[0], size[1], sparse);
    if (!is_mirrored) return matrix;
    if (!matrix.is_triangular())
      source_.fail("the type ", type, " stands for one triangle, but both are given");
    matrix.mirror(type[1] == 'z' ? -1 : 1, source_.place());
    return matrix;
  }

 private:
  std::string_view next_line(const char* what) {
    std::string_view line;
    do {
      if (!file_.next_line(line))
        file_.fail("the file ends before the end of ", what, "; was it cut off?");
    } while (file_.line_number() > 4 && trimmed(line).empty());
    return line;
  }

  std::vector<double> whole_numbers(std::string_view line, std::size_t least) {
    std::vector<double> found;
    for (std::string_view word; !(word = take_word(line)).empty();) {
      found.push_back(numbers_.read(word, file_.line_number()));
      if (!is_whole(found.back(), 0))
        file_.fail("expected a whole number, but found ", in_quotes(word));
    }
    if (found.size() < least) file_.fail("expected at least ", least, " whole numbers");
    return found;
  }

  std::vector<double> read_block(double total, FortranFormat format, const char* what) {
    if (total > file_.max_characters())
      file_.fail("the file is too short to hold ", what, "; was it cut off?");
    require_memory(sizeof(double) * total, file_.place() + what);
    const auto count = static_cast<std::size_t>(total);
    std::vector<double> values;
    values.reserve(count);
    std::string field;
    while (values.size() < count) {
      std::string_view line = next_line(what);
      const std::size_t expected = std::min(format.per_line, count - values.size());
      // Some writers do not keep to the width that they state. Where fields touch, it must hold.
      const bool is_spaced = count_words(line) == expected;
      for (std::size_t k = 0; k < expected; ++k) {
        field = is_spaced ? take_word(line)
                          : line.substr(std::min(k * format.width, line.size()), format.width);
        field.erase(std::remove(field.begin(), field.end(), ' '), field.end());
        if (field.empty())
          file_.fail("expected ", expected, " of ", what, " on this line, but found ", k);
        values.push_back(numbers_.read(field, file_.line_number()));
      }
    }
    return values;
  }

  const MatrixSource& source_;
  TextFile& file_;
  NumberReader numbers_;
};

}  // namespace

bool is_harwell_boeing(MatrixSource& source) {
  TextFile& file = source.text();
  bool fits = false;
  file.look_ahead([&](std::string_view line) {
    if (file.line_number() < 3) return true;
    const std::string word = lower_case(take_word(line));
    if (file.line_number() == 4) {
      fits = !word.empty() && word[0] == '(';
      return false;
    }
    const auto is_among = [&](std::size_t k, std::string_view letters) {
      return letters.find(word[k]) != npos;
    };
    return word.size() == 3 && is_among(0, "rcipq") && is_among(1, "suhzr") && is_among(2, "ae");
  });
  return fits;
}

MatrixEntries read_harwell_boeing(MatrixSource& source) {
  return HarwellBoeingReader(source).read();
}

}  // namespace sympex
