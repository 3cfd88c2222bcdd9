#include <algorithm>
#include <set>

#include "matrices/entry_lines.hpp"
#include "matrices/readers.hpp"

// The formats that are nothing but lines of numbers, and the choice between them.
namespace sympex {
namespace {

MatrixEntries read_rows(MatrixSource& source, Table& table) {
  const TextFile& file = source.text();
  MatrixEntries matrix{0, table.columns(), {}};
  for (std::vector<double> row; table.next_row(row); ++matrix.rows) {
    if (matrix.rows == limits::dimension) require_shape(limits::dimension + 1, 1, file.place());
    matrix.make_room(row.size(), [&] { return file.place(); });
    for (std::size_t k = 0; k < row.size(); ++k) matrix.add(matrix.rows, k, row[k]);
  }
  return matrix;
}

Table open_table(MatrixSource& source) {
  const bool takes_vector = source.for_vector || source.needs.vector_is_diagonal;
  return {source.text(), takes_vector ? Table::vector : Table::matrix};
}

EntryLines read_lines(MatrixSource& source, std::size_t width, const char* meaning) {
  Table table(source.text(), Table::matrix);
  if (table.columns() != width) {
    source.fail("expected lines of ", meaning, ", but they have ", table.columns(), " numbers");
  }
  return {source, table};
}

/// Whether a table of this shape is what is needed, or a row that can be turned into it.
bool fits(std::size_t rows, std::size_t columns, const MatrixNeeds& needs) {
  if (rows == 1 && std::max(needs.rows, needs.columns) == columns) return true;
  return (needs.rows == 0 || needs.rows == rows) &&
         (needs.columns == 0 || needs.columns == columns) &&
         (needs.form == MatrixNeeds::any || rows == columns);
}

/// Two columns, with a line for each value that is needed.
MatrixEntries read_numbered_values(MatrixSource& source, Table& table) {
  const EntryLines lines(source, table);
  const std::size_t count = lines.count();
  if (count != source.needs.rows || (!source.for_vector && count == 2)) return lines.as_table();
  bool counts_up = lines.at(0, 0) == 0 || lines.at(0, 0) == 1;
  bool may_be_decimals = table.may_have_decimal_commas();
  MatrixEntries values{count, 1, {}};
  for (std::size_t k = 0; k < count; ++k) {
    counts_up = counts_up && lines.at(k, 0) == lines.at(0, 0) + static_cast<double>(k);
    may_be_decimals = may_be_decimals && lines.at(k, 1) >= 0;
    values.add(k, 0, lines.at(k, 1));
  }
  if (may_be_decimals) {
    source.fail(count, " values are needed, and the lines can be read in two ways. ",
                pairs_or_decimal_commas);
  }
  return counts_up ? values : lines.as_table();
}

/// Whether the indices stay within a known size, and leave no more gaps in an unknown one than a
/// sparse matrix would: a few whole numbers of a table are seldom so close together.
bool may_be_triplets(const EntryLines& lines, const MatrixNeeds& needs) {
  const auto within = [&](std::size_t cell, std::size_t size) {
    const std::size_t entries = lines.count() * (needs.form == MatrixNeeds::any ? 1 : 2);
    return lines.largest(cell) <= static_cast<double>(size > 0 ? size : entries);
  };
  return lines.flaw().empty() && within(0, needs.rows) && within(1, needs.columns);
}

/// For lines that fit the needs both as a table and as triplets.
MatrixEntries settle(const MatrixSource& source, const EntryLines& lines) {
  std::set<std::pair<double, double>> places;
  for (std::size_t k = 0; k < lines.count(); ++k) places.emplace(lines.at(k, 0), lines.at(k, 1));
  const double size = std::max(lines.largest(0), lines.largest(1));
  const bool is_square = source.needs.form != MatrixNeeds::any;
  if (places.size() < lines.count() || (is_square && size > 3)) return lines.as_table();

  if (source.needs.form == MatrixNeeds::symmetric) {
    if (lines.count() == 1) return lines.as_table();
    const auto is_on_diagonal = [](auto& place) { return place.first == place.second; };
    const auto diagonal =
        static_cast<double>(std::count_if(places.begin(), places.end(), is_on_diagonal));
    const bool is_symmetric = lines.at(0, 1) == lines.at(1, 0) &&
                              lines.at(0, 2) == lines.at(2, 0) && lines.at(1, 2) == lines.at(2, 1);
    if (diagonal < size) return lines.as_table();
    if (!is_symmetric) return lines.as_triplets();
  }
  source.fail(
      "the lines can be read in two ways. If each is the row, column and value of an entry, say "
      "format = \"triplets\"; if they are the rows of a ",
      lines.count(), " × 3 matrix, say format = \"table\".");
}

MatrixEntries read_three_columns(MatrixSource& source, Table& table) {
  const EntryLines lines(source, table);
  const bool as_table = fits(lines.count(), 3, source.needs);
  if (may_be_triplets(lines, source.needs))
    return as_table ? settle(source, lines) : lines.as_triplets();
  if (as_table || lines.count() <= 3) return lines.as_table();
  source.fail(
      "as a table this is ", lines.count(), " × 3, which is not the shape that is needed. ",
      lines.flaw().empty()
          ? "If each line is the row, column and value of an entry, say format = \"triplets\"."
          : "Nor is each line the row, column and value of an entry: " + lines.flaw());
}

/// For a vector. Three columns are an array if they have as many values as are needed.
MatrixEntries read_sparse_column(MatrixSource& source, Table& table) {
  const EntryLines lines(source, table);
  const bool is_array = 3 * lines.count() == source.needs.rows;
  const bool is_column = lines.count() > 1 && may_be_triplets(lines, source.needs);
  return is_column && !is_array ? lines.as_triplets() : lines.as_table();
}

}  // namespace

bool is_calculix(MatrixSource& source) {
  return source.extension() == ".sti" || source.extension() == ".mas";
}

MatrixEntries read_calculix(MatrixSource& source) {
  source.needs.form = MatrixNeeds::symmetric;
  return read_triplets(source);
}

// Abaqus names its files as Matrix Market does, but writes no banner.
bool is_abaqus(MatrixSource& source) {
  return source.extension() == ".mtx" && any_of_first_lines(source.text(), [](auto line) {
           return !is_empty_row(line) && trimmed(line).find_first_of(" \t,") != line.npos;
         });
}

MatrixEntries read_abaqus(MatrixSource& source) {
  Table table(source.text(), Table::matrix);
  if (table.columns() == 3 || table.columns() == 5) {
    const EntryLines lines(source, table);
    if (lines.flaw().empty() || !source.needs.format.empty()) {
      return table.columns() == 3 ? lines.as_triplets() : lines.as_nodes();
    }
  }
  source.fail(
      "the banner is missing, and the lines are not entries as Abaqus writes them. Add a first "
      "line such as '%%MatrixMarket matrix array real general', or say format = \"table\" for a "
      "plain "
      "table.");
}

MatrixEntries read_triplets(MatrixSource& source) {
  return read_lines(source, 3, "row, column and value").as_triplets();
}

MatrixEntries read_pairs(MatrixSource& source) {
  return read_lines(source, 2, "index and value").as_pairs();
}

MatrixEntries read_table(MatrixSource& source) {
  Table table = open_table(source);
  return read_rows(source, table);
}

MatrixEntries read_decimal_commas(MatrixSource& source) {
  Table table(source.text(), Table::decimal_commas);
  return read_rows(source, table);
}

MatrixEntries read_by_shape(MatrixSource& source) {
  const MatrixNeeds& needs = source.needs;
  Table table = open_table(source);
  if (table.columns() == 2 && needs.rows > 0 && (source.for_vector || needs.vector_is_diagonal)) {
    return read_numbered_values(source, table);
  }
  const bool is_known = needs.rows > 0 || needs.columns > 0 || needs.form != MatrixNeeds::any;
  if (table.columns() == 3 && is_known) {
    return source.for_vector ? read_sparse_column(source, table)
                             : read_three_columns(source, table);
  }
  if (table.columns() != 5 || needs.form == MatrixNeeds::any) return read_rows(source, table);
  const EntryLines lines(source, table);
  return lines.count() > 5 && lines.flaw().empty() ? lines.as_nodes() : lines.as_table();
}

}  // namespace sympex
