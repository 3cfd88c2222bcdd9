// The values of a key that may come from a file or from an array: fields and matrices.

#include <algorithm>
#include <cmath>

#include "run_file/entry.hpp"
#include "sympex/io/matrix_file.hpp"
#include "sympex/krylov/detail/message.hpp"

namespace sympex::detail {
namespace {

using Type = TomlValue::Type;
using Shape = std::vector<std::size_t>;

bool is_vector(const TomlValue& value) {
  if (const auto* array = value.get<Array>()) return array->shape.size() == 1;
  return value.type == Type::list && !value.items.empty() && value.items[0].type != Type::list;
}

void require_finite(ConstView values) {
  const auto* bad =
      std::find_if(values.begin(), values.end(), [](double x) { return !std::isfinite(x); });
  if (bad == values.end()) return;
  throw InputError(
      message("value number ", bad - values.begin() + 1, " is ", *bad, ", but all must be finite"));
}

// Without the axes of one point, as "40 × 30".
std::string text_of(const Shape& shape) {
  std::string text;
  for (const std::size_t length : shape) {
    if (length != 1) text += message(text.empty() ? "" : " × ", length);
  }
  return text;
}

Shape shape_of(const Sites& sites) {
  Shape shape(sites.axes.empty() ? 1 : 0, sites.count);
  for (const auto& axis : sites.axes) shape.push_back(axis.size());
  return shape;
}

// A transposed array has the right number of values, but in the wrong places.
void require_shape(const Array& array, const Sites& sites) {
  const Shape needed = shape_of(sites);
  const std::string given = text_of(array.shape);
  if (given != text_of(needed) && given != text_of({array.values.size()})) {
    throw InputError(message("the array is ", given, ", but must be ", text_of(needed)));
  }
}

SparseMatrix checked(const SparseMatrix& matrix) {
  const std::vector<int>& starts = matrix.row_start;
  if (starts.size() != matrix.rows + 1 || starts[0] != 0 ||
      !std::is_sorted(starts.begin(), starts.end()) ||
      static_cast<std::size_t>(starts.back()) != matrix.values.size() ||
      matrix.column_index.size() != matrix.values.size()) {
    throw InputError("the arrays of the sparse matrix do not match its rows");
  }
  require_finite(matrix.values);
  std::vector<Triplet> entries;
  entries.reserve(matrix.values.size());
  matrix.for_each([&](std::size_t row, std::size_t column, double value) {
    entries.push_back({static_cast<int>(row), static_cast<int>(column), value});
  });
  return SparseMatrix::from_triplets(matrix.rows, matrix.columns, entries);
}

}  // namespace

std::filesystem::path Entry::source(const TomlValue& value) const {
  std::string path = text(value);
  if (path.empty()) expected("a path", value);
  const std::filesystem::path folder = content_.path.parent_path();
  std::error_code ignored;
  if (!std::filesystem::exists(folder / path, ignored)) {
    std::replace(path.begin(), path.end(), '\\', '/');  // As a run file from Windows has it.
  }
  const std::size_t dataset =
      std::filesystem::exists(folder / path, ignored) ? std::string::npos : path.rfind(":/");
  auto& files = content_.input_files;
  const auto is_noted = [&](auto& file) {
    return file.key == name() && file.source == folder / path;
  };
  if (std::none_of(files.begin(), files.end(), is_noted)) {
    files.push_back({name(), folder / path, folder / path.substr(0, dataset)});
  }
  return folder / path;
}

std::string Entry::format(const TomlValue& table) const {
  allow_only(table, {"file", "format"});
  if (!table.find("file")) expected("{ file = \"…\" }", table);
  const TomlValue* name = table.find("format");
  return name ? choice(*name, matrix_formats()) : "";
}

void Entry::refuse_bare_path(const TomlValue& value) const {
  for (const char* ending :
       {".mtx", ".csv", ".txt", ".dat", ".h5", ".mat", ".npy", ".npz", ".AT2", ".at2"}) {
    if (value.text.find(ending) != std::string::npos)
      fail(message("to read a file, write { file = ", to_toml(value), " }"));
  }
}

TomlValue Entry::listed(const TomlValue& value) const {
  if (const auto* array = value.get<Array>()) {
    return TomlValue::of(std::vector(array->values.begin(), array->values.end()));
  }
  if (!value.find("file")) return value;
  allow_only(value, {"file"});
  const std::filesystem::path path = source(*value.find("file"));
  return TomlValue::of(blame([&] { return read_vector(path); }));
}

void Entry::append_nested(const TomlValue& part, const Shape& shape, std::size_t axis,
                          std::vector<double>& values) const {
  if (axis == shape.size()) return values.push_back(number(part));
  if (part.type != Type::list || part.items.size() != shape[axis])
    expected(message("a list of ", shape[axis], " items along axis ", axis + 1), part);
  for (const TomlValue& item : part.items) append_nested(item, shape, axis + 1, values);
}

void Entry::field(const TomlValue& value, const Sites& sites, View values) const {
  if (values.size() != sites.size() || sites.end > sites.count) {
    fail("the room for its values does not match its sites");
  }
  const auto take_from = [&](ConstView all, const std::string& holder) {
    if (all.size() != sites.count) {
      fail(message(holder, " has ", all.size(), " values, but ", sites.count, " are needed"));
    }
    std::copy_n(all.data() + sites.begin, sites.size(), values.begin());
  };
  if (value.is_number()) {
    std::fill(values.begin(), values.end(), number(value));
  } else if (value.type == Type::text || value.get<Callable>()) {
    refuse_bare_path(value);
    formula(value, sites.variables()).sample(sites, values);
  } else if (value.type == Type::list && !value.items.empty() && !is_vector(value)) {
    std::vector<double> all;
    const Shape shape = shape_of(sites);
    append_nested(value, shape, 0, all);
    take_from(all, "the list");
  } else if (value.type == Type::list) {
    take_from(numbers(value), "the list");
  } else if (const auto* array = value.get<Array>()) {
    blame([&] { require_shape(*array, sites), require_finite(array->values); });
    take_from(array->values, "the array");
  } else if (value.find("file")) {
    const std::string name = format(value);
    const std::filesystem::path path = source(*value.find("file"));
    take_from(blame([&] { return read_field(path, shape_of(sites), name); }), path.string());
  } else {
    expected("a number, a list, a formula or { file = \"…\" }", value);
  }
}

SparseMatrix Entry::matrix(const TomlValue& value, MatrixNeeds needs) const {
  const bool takes_vector = needs.vector_is_diagonal || needs.rows > 0 || needs.columns > 0;
  if (takes_vector && is_vector(value)) {
    const std::vector<double> column = numbers(value);
    return shaped_as(SparseMatrix::from_dense(column.size(), 1, column), needs);
  }
  const bool is_table = value.type == Type::table;
  if (!is_table && value.type != Type::text) return shaped_as(written_matrix(value), needs);
  if (is_table) needs.format = format(value);
  const std::filesystem::path path = source(is_table ? *value.find("file") : value);
  return blame([&] { return read_matrix_as(path, needs); });
}

SparseMatrix Entry::written_matrix(const TomlValue& value) const {
  if (const auto* held = value.get<SparseMatrix>()) return blame([&] { return checked(*held); });
  if (const auto* array = value.get<Array>(); array && array->shape.size() == 2) {
    blame([&] { require_finite(array->values); });
    return SparseMatrix::from_dense(array->shape[0], array->shape[1], array->values);
  }
  if (value.type != Type::list || value.items.empty()) {
    expected("a path in quotes or a list of rows", value);
  }
  const std::size_t columns = value.items[0].items.size();
  std::vector<double> values;
  for (const TomlValue& row : value.items) {
    if (row.type != Type::list || row.items.empty()) expected("a row such as [1, 0]", row);
    if (row.items.size() != columns) expected(message("a row of ", columns, " values"), row);
    for (const TomlValue& item : row.items) values.push_back(number(item));
  }
  return SparseMatrix::from_dense(value.items.size(), columns, values);
}

}  // namespace sympex::detail
