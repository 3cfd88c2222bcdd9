#include "sympex/krylov/sparse_matrix.hpp"

#include <algorithm>
#include <climits>
#include <numeric>

#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex {
namespace {

using detail::message;

SparseMatrix without_rows(std::size_t rows, std::size_t columns, std::size_t capacity) {
  if (std::max({rows, columns, capacity}) > INT_MAX) {
    throw InputError(message("a ", rows, " × ", columns, " matrix with ", capacity,
                             " entries is too large; the limit for each is ", INT_MAX));
  }
  SparseMatrix matrix;
  matrix.rows = rows;
  matrix.columns = columns;
  matrix.row_start.reserve(rows + 1);
  matrix.column_index.reserve(capacity);
  matrix.values.reserve(capacity);
  return matrix;
}

void append(SparseMatrix& matrix, int column, double value) {
  if (value == 0) return;
  matrix.column_index.push_back(column);
  matrix.values.push_back(value);
}

void end_row(SparseMatrix& matrix) {
  matrix.row_start.push_back(static_cast<int>(matrix.values.size()));
}

}  // namespace

SparseMatrix SparseMatrix::from_triplets(std::size_t rows, std::size_t columns,
                                         const std::vector<Triplet>& entries) {
  SparseMatrix matrix = without_rows(rows, columns, entries.size());
  std::vector<int> next(rows + 1, 0);
  for (const auto& [row, column, value] : entries) {
    if (row < 0 || column < 0 || static_cast<std::size_t>(row) >= rows ||
        static_cast<std::size_t>(column) >= columns) {
      throw InputError(message("the entry at row ", row, ", column ", column,
                               " (from 0) lies outside a ", rows, " × ", columns, " matrix"));
    }
    ++next[row + 1];
  }
  std::partial_sum(next.begin(), next.end(), next.begin());
  std::vector<int> by_row(entries.size());
  for (std::size_t k = 0; k < entries.size(); ++k) {
    by_row[next[entries[k].row]++] = static_cast<int>(k);
  }

  auto first = by_row.begin();
  for (std::size_t row = 0; row < rows; ++row) {
    const auto last = by_row.begin() + next[row];
    std::sort(first, last, [&](int a, int b) {
      return std::pair(entries[a].column, a) < std::pair(entries[b].column, b);
    });
    while (first != last) {
      const int column = entries[*first].column;
      double sum = 0;
      for (; first != last && entries[*first].column == column; ++first) {
        sum += entries[*first].value;
      }
      append(matrix, column, sum);
    }
    end_row(matrix);
  }
  return matrix;
}

SparseMatrix SparseMatrix::from_dense(std::size_t rows, std::size_t columns, ConstView values) {
  if (values.size() != rows * columns) {
    throw InputError(message("a dense ", rows, " × ", columns, " matrix needs ", rows * columns,
                             " values, not ", values.size()));
  }
  const auto zeros = static_cast<std::size_t>(std::count(values.begin(), values.end(), 0.0));
  SparseMatrix matrix = without_rows(rows, columns, values.size() - zeros);
  for (std::size_t row = 0; row < rows; ++row) {
    for (std::size_t column = 0; column < columns; ++column) {
      append(matrix, static_cast<int>(column), values[row * columns + column]);
    }
    end_row(matrix);
  }
  return matrix;
}

SparseMatrix SparseMatrix::from_diagonal(ConstView diagonal) {
  SparseMatrix matrix = without_rows(diagonal.size(), diagonal.size(), diagonal.size());
  for (std::size_t row = 0; row < diagonal.size(); ++row) {
    append(matrix, static_cast<int>(row), diagonal[row]);
    end_row(matrix);
  }
  return matrix;
}

SparseMatrix SparseMatrix::identity(std::size_t size) {
  return from_diagonal(std::vector<double>(size, 1.0));
}

double SparseMatrix::operator()(std::size_t row, std::size_t column) const {
  const auto last = column_index.begin() + row_start[row + 1];
  const auto wanted = static_cast<int>(column);
  const auto found = std::lower_bound(column_index.begin() + row_start[row], last, wanted);
  return found != last && *found == wanted ? values[found - column_index.begin()] : 0.0;
}

void SparseMatrix::multiply(ConstView x, View y) const {
  if (x.size() != columns || y.size() != rows) {
    throw InputError(message("a ", rows, " × ", columns, " matrix cannot map ", x.size(),
                             " values to ", y.size()));
  }
  for (std::size_t row = 0; row < rows; ++row) {
    double sum = 0;
    for (int k = row_start[row]; k < row_start[row + 1]; ++k) sum += values[k] * x[column_index[k]];
    y[row] = sum;
  }
}

SparseMatrix transpose(const SparseMatrix& a) {
  SparseMatrix result{a.columns, a.rows, std::vector<int>(a.columns + 1, 0),
                      std::vector<int>(a.values.size()), std::vector<double>(a.values.size())};
  for (const int column : a.column_index) ++result.row_start[column + 1];
  std::partial_sum(result.row_start.begin(), result.row_start.end(), result.row_start.begin());
  std::vector<int> next = result.row_start;
  a.for_each([&](std::size_t row, std::size_t column, double value) {
    const int k = next[column]++;
    result.column_index[k] = static_cast<int>(row);
    result.values[k] = value;
  });
  return result;
}

SparseMatrix add(const SparseMatrix& a, const SparseMatrix& b, double factor) {
  if (a.rows != b.rows || a.columns != b.columns) {
    throw InputError(message("cannot add a ", b.rows, " × ", b.columns, " matrix to a ", a.rows,
                             " × ", a.columns, " one"));
  }
  SparseMatrix sum = without_rows(a.rows, a.columns, a.values.size() + b.values.size());
  for (std::size_t row = 0; row < a.rows; ++row) {
    int i = a.row_start[row];
    int j = b.row_start[row];
    while (i < a.row_start[row + 1] || j < b.row_start[row + 1]) {
      const int in_a = i < a.row_start[row + 1] ? a.column_index[i] : INT_MAX;
      const int in_b = j < b.row_start[row + 1] ? b.column_index[j] : INT_MAX;
      const int column = std::min(in_a, in_b);
      const double from_a = in_a == column ? a.values[i++] : 0.0;
      const double from_b = in_b == column ? b.values[j++] : 0.0;
      append(sum, column, from_a + factor * from_b);
    }
    end_row(sum);
  }
  return sum;
}

}  // namespace sympex
