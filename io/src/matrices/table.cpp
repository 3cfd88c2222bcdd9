#include "text/table.hpp"

#include "matrices/readers.hpp"

namespace sympex {
namespace {

bool is_named_matrix_market(const std::filesystem::path& path) {
  const std::string extension = lower_case(path.extension().string());
  return extension == ".gz" ? is_named_matrix_market(path.stem()) : extension == ".mtx";
}

bool has_several_words(std::string_view line) {
  return !is_empty_row(line) && trimmed(line).find_first_of(" \t,") != std::string_view::npos;
}

}  // namespace

MatrixEntries read_table(MatrixSource& source) {
  TextFile& file = source.text();
  // Entries without their banner would pass for a table of three columns.
  if (is_named_matrix_market(source.file) && any_of_first_lines(file, has_several_words)) {
    source.fail(
        "the banner is missing. Add a first line such as '%%MatrixMarket matrix coordinate real "
        "general', or name a plain table .csv or .txt.");
  }
  Table table(file, source.for_vector);
  MatrixEntries matrix{0, table.columns(), {}};
  for (std::vector<double> row; table.next_row(row); ++matrix.rows) {
    if (matrix.rows == limits::dimension) require_shape(limits::dimension + 1, 1, file.place());
    matrix.make_room(row.size(), [&] { return file.place(); });
    for (std::size_t k = 0; k < row.size(); ++k) matrix.add(matrix.rows, k, row[k]);
  }
  return matrix;
}

}  // namespace sympex
