#include "matrices/entry_lines.hpp"

#include <algorithm>
#include <iomanip>
#include <map>

namespace sympex {

EntryLines::EntryLines(MatrixSource& source, Table& table)
    : source_(source), width_(table.columns()), largest_(width_) {
  const TextFile& file = source.text();
  for (std::vector<double> row; table.next_row(row);) {
    for (std::size_t k = 0; k < width_; ++k) {
      append(values_, row[k], file.name());
      largest_[k] = std::max(largest_[k], row[k]);
      // Abaqus gives negative numbers to the nodes that it adds itself.
      const bool is_node = width_ == 5 && k % 2 == 0;
      if (k + 1 == width_ || is_whole(is_node ? std::abs(row[k]) : row[k], 1) || !flaw_.empty())
        continue;
      flaw_ = detail::message(file.place(), std::setprecision(15), row[k],
                              " is no index: those are whole numbers that count from 1");
    }
  }
}

MatrixEntries EntryLines::as_table() const {
  MatrixEntries matrix = source_.zeros(static_cast<double>(count()), static_cast<double>(width_));
  matrix.reserve(static_cast<double>(values_.size()), source_.place());
  for (std::size_t k = 0; k < values_.size(); ++k) matrix.add(k / width_, k % width_, values_[k]);
  return matrix;
}

MatrixEntries EntryLines::as_pairs() const {
  if (!flaw_.empty()) throw InputError(flaw_);
  const auto needed = static_cast<double>(std::max(source_.needs.rows, source_.needs.columns));
  MatrixEntries matrix = source_.zeros(needed > 0 ? needed : largest(0), 1);
  for (std::size_t k = 0; k < count(); ++k) source_.add(matrix, at(k, 0) - 1, 0, at(k, 1));
  return matrix;
}

MatrixEntries EntryLines::as_triplets() const {
  if (!flaw_.empty()) throw InputError(flaw_);
  require_no_size_line();
  double rows = std::max(largest(0), static_cast<double>(source_.needs.rows));
  double columns = std::max(largest(1), static_cast<double>(source_.needs.columns));
  if (source_.needs.form != MatrixNeeds::any) rows = columns = std::max(rows, columns);
  MatrixEntries matrix = source_.zeros(rows, columns);
  matrix.reserve(static_cast<double>(count()), source_.place());
  for (std::size_t k = 0; k < count(); ++k)
    source_.add(matrix, at(k, 0) - 1, at(k, 1) - 1, at(k, 2));
  return completed(std::move(matrix));
}

// "rows columns entries" would pass for an entry in the last row and column.
void EntryLines::require_no_size_line() const {
  if (count() < 2 || at(0, 0) != largest(0) || at(0, 1) != largest(1) || !is_whole(at(0, 2), 1))
    return;
  bool is_size = at(0, 2) == static_cast<double>(count() - 1);
  for (std::size_t k = 1; k < count() && source_.needs.format.empty(); ++k) {
    is_size = is_size || (at(k, 0) == at(0, 0) && at(k, 1) == at(0, 1));
  }
  if (!is_size) return;
  source_.fail(
      "the first line of numbers looks like the size of a Matrix Market file, but the banner is "
      "missing. Add a first line such as '%%MatrixMarket matrix coordinate real general', with "
      "'symmetric' for one triangle. If that line is an entry, move it further down.");
}

MatrixEntries EntryLines::as_nodes() const {
  if (!flaw_.empty()) throw InputError(flaw_);
  std::map<std::pair<double, double>, double> coordinates;
  for (std::size_t k = 0; k < count(); ++k) {
    for (const std::size_t cell : {0, 2}) coordinates[{at(k, cell), at(k, cell + 1)}];
  }
  double size = 0;
  for (auto& [place, number] : coordinates) number = size++;
  if (coordinates.size() < source_.needs.rows) {
    source_.fail(
        "the file names ", coordinates.size(), " pairs of node and direction, but ",
        source_.needs.rows,
        " are needed, and it does not tell which are left out. Have Abaqus write the matrices with "
        "FORMAT=COORDINATE.");
  }
  MatrixEntries matrix = source_.zeros(size, size);
  matrix.reserve(static_cast<double>(count()), source_.place());
  for (std::size_t k = 0; k < count(); ++k) {
    source_.add(matrix, coordinates[{at(k, 0), at(k, 1)}], coordinates[{at(k, 2), at(k, 3)}],
                at(k, 4));
  }
  return completed(std::move(matrix));
}

MatrixEntries EntryLines::completed(MatrixEntries matrix) const {
  const bool is_symmetric = source_.needs.form == MatrixNeeds::symmetric || width_ == 5;
  if (is_symmetric && matrix.is_triangular()) matrix.mirror(1, source_.place());
  return matrix;
}

}  // namespace sympex
