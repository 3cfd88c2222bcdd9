#include "matrices/text_matrix.hpp"

#include <algorithm>

#include "matrices/matrix_market.hpp"
#include "text/number_reader.hpp"
#include "text/table_layout.hpp"
#include "text/text_file.hpp"

namespace sympex {
namespace {

using detail::message;

class TableReader {
 public:
  TableReader(const std::string& file_name, const TableLayout& layout)
      : file_name_(file_name),
        layout_(layout),
        numbers_(file_name, layout.usual_mark_is_comma ? ',' : '.') {
    matrix_.columns = layout.columns;
  }

  void read_row(std::string_view line, std::size_t number) {
    const auto place = [&] { return message(file_name_, ':', number, ": "); };
    if (matrix_.rows == limits::dimension) require_shape(limits::dimension + 1, 1, place());
    matrix_.make_room(layout_.columns, place);

    Cells cells(line, layout_.separator);
    std::size_t position = 0;
    std::size_t found = 0;
    for (std::string_view cell; cells.next(cell); ++position) {
      const bool is_label = layout_.labelled && position + 1 == layout_.first_cell;
      if (cell.empty() || is_label) continue;
      if (position > layout_.first_cell + found) {
        throw InputError(message(place(), "cell ", layout_.first_cell + found + 1,
                                 " is empty; write 0 where zero is meant"));
      }
      const double value = numbers_.read(cell, number);
      if (position < layout_.first_cell) {
        throw InputError(message(place(), "cell ", position + 1,
                                 " is empty in the first row but not here; write 0 where zero is "
                                 "meant"));
      }
      if (found < layout_.columns) matrix_.add(matrix_.rows, found, value);
      ++found;
    }
    if (found != layout_.columns) {
      throw InputError(
          message(place(), "this row has ", found, found == 1 ? " value" : " values",
                  ", but the first has ", layout_.columns,
                  layout_.separator == ',' && found + layout_.columns == 3
                      ? ". If the commas are decimal marks, add the first line 'sep=;'."
                      : ""));
    }
    ++matrix_.rows;
  }

  MatrixEntries finish() {
    numbers_.finish();
    return std::move(matrix_);
  }

 private:
  std::string file_name_;
  TableLayout layout_;
  NumberReader numbers_;
  MatrixEntries matrix_;
};

bool is_named_matrix_market(const std::filesystem::path& path) {
  const std::string extension = lower_case(path.extension().string());
  return extension == ".gz" ? is_named_matrix_market(path.stem()) : extension == ".mtx";
}

}  // namespace

MatrixEntries read_text_matrix(const std::filesystem::path& path, bool for_vector) {
  constexpr std::size_t sample_lines = 200;
  constexpr std::size_t sample_bytes = std::size_t{1} << 20;
  TextFile file(path);
  std::vector<TableLine> sample;
  std::size_t bytes = 0;
  std::string_view line;
  while (sample.size() < sample_lines && (bytes < sample_bytes || sample.size() < 3) &&
         file.next_line(line)) {
    if (is_matrix_market_banner(line)) return read_matrix_market(file, line);
    if (is_empty_row(line)) continue;
    sample.push_back({file.line_number(), std::string(line)});
    bytes += line.size();
  }
  if (sample.empty()) throw InputError(message(file.name(), ": the file holds no numbers"));

  // Entries without their banner would pass for a table of three columns.
  const auto has_several_words = [](const TableLine& row) {
    return trimmed(row.text).find_first_of(" \t,") != std::string_view::npos;
  };
  if (is_named_matrix_market(path) &&
      std::any_of(sample.begin(), sample.end(), has_several_words)) {
    throw InputError(
        message(file.name(), ':', sample.front().number,
                ": the banner is missing. Add a first line such as '%%MatrixMarket "
                "matrix coordinate real general', or name a plain table .csv or .txt."));
  }

  const TableLayout layout = find_layout(sample, file.name(), for_vector);
  TableReader table(file.name(), layout);
  for (std::size_t k = layout.heading_lines; k < sample.size(); ++k) {
    table.read_row(sample[k].text, sample[k].number);
  }
  while (file.next_line(line)) {
    if (!is_empty_row(line)) table.read_row(line, file.line_number());
  }
  return table.finish();
}

}  // namespace sympex
