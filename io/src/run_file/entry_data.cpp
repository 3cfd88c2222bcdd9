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

bool looks_like_a_file(std::string_view text) {
  for (const char* ending : {".mtx", ".csv", ".txt", ".dat", ".h5"}) {
    if (text.find(ending) != std::string_view::npos) return true;
  }
  return false;
}

const TomlValue* file_in(const TomlValue& value) {
  return value.items.size() == 1 ? value.find("file") : nullptr;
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

// A transposed array has the right number of values, but in the wrong places.
void require_shape(const Array& array, const Sites& sites) {
  Shape needed(sites.axes.empty() ? 1 : 0, sites.count);
  for (const auto& axis : sites.axes) needed.push_back(axis.size());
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
  if (std::none_of(files.begin(), files.end(), [&](auto& file) { return file.key == name(); })) {
    files.push_back({name(), folder / path, folder / path.substr(0, dataset)});
  }
  return folder / path;
}

TomlValue Entry::listed(const TomlValue& value) const {
  if (const auto* array = value.get<Array>()) {
    return TomlValue::of(std::vector(array->values.begin(), array->values.end()));
  }
  if (!file_in(value)) return value;
  const std::filesystem::path path = source(*file_in(value));
  return TomlValue::of(blame([&] { return read_vector(path); }));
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
  } else if (value.type == Type::text && looks_like_a_file(value.text)) {
    fail(message("to read a file, write { file = ", to_toml(value), " }"));
  } else if (value.type == Type::text || value.get<Callable>()) {
    formula(value, sites.variables()).sample(sites, values);
  } else if (value.type == Type::list) {
    take_from(each_of(value, [&](const TomlValue& item) { return number(item); }), "the list");
  } else if (const auto* array = value.get<Array>()) {
    blame([&] { require_shape(*array, sites), require_finite(array->values); });
    take_from(array->values, "the array");
  } else if (file_in(value)) {
    const std::filesystem::path path = source(*file_in(value));
    take_from(blame([&] { return read_vector(path); }), path.string());
  } else {
    expected("a number, a list, a formula or { file = \"…\" }", value);
  }
}

SparseMatrix Entry::matrix(const TomlValue& value) const {
  if (value.type == Type::text) {
    const std::filesystem::path path = source(value);
    return blame([&] { return read_matrix(path); });
  }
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
