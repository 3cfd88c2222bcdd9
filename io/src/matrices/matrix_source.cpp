#include "matrices/matrix_source.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <fstream>
#include <iomanip>

#include "text/number_reader.hpp"

namespace sympex {

using detail::message;
namespace fs = std::filesystem;

MatrixSource::MatrixSource(const fs::path& source, MatrixNeeds needs)
    : file(source), needs(std::move(needs)) {
  std::error_code error;
  const std::string text = source.string();
  std::size_t colon = fs::exists(source, error) ? std::string::npos : text.find(':');
  while (colon != std::string::npos && !fs::is_regular_file(text.substr(0, colon), error)) {
    colon = text.find(':', colon + 1);
  }
  if (colon == std::string::npos) return;

  file = text.substr(0, colon);
  part = text.substr(colon + 1);
  const std::size_t bracket = part.rfind('[');
  if (bracket != std::string::npos && part.back() == ']') {
    const auto [end, failure] = std::from_chars(&part[bracket + 1], &part.back(), row.emplace());
    if (failure != std::errc() || end != &part.back()) {
      throw InputError(text + ": expected a whole number in the brackets, such as [0] or [-1]");
    }
    part.resize(bracket);
  }
  if (!part.empty() && part.front() != '/') part.insert(0, "/");
}

std::string MatrixSource::place() const {
  return message(file.string(), part.empty() ? "" : ":", part, row ? message('[', *row, ']') : "",
                 ": ");
}

std::size_t MatrixSource::row_among(std::size_t count, const char* what) const {
  const long long wanted = row.value_or(0);
  const auto size = static_cast<long long>(count);
  if (wanted < -size || wanted >= size) {
    fail("there are ", count, ' ', what, "; [0] is the first and [-1] the last");
  }
  return static_cast<std::size_t>(wanted < 0 ? wanted + size : wanted);
}

std::string MatrixSource::bytes(std::size_t offset, std::size_t count) const {
  std::error_code error;
  if (!fs::is_regular_file(file, error)) return {};
  std::ifstream stream(file, std::ios::binary);
  std::string found(count, '\0');
  stream.seekg(static_cast<std::streamoff>(offset));
  stream.read(found.data(), static_cast<std::streamsize>(count));
  return found.substr(0, stream.gcount());
}

std::string MatrixSource::extension() const {
  const fs::path name = lower_case(file.filename().string());
  return (name.extension() == ".gz" ? name.stem() : name).extension().string();
}

std::size_t MatrixSource::part_among(const std::vector<std::string>& names) const {
  if (names.empty()) fail("the file holds no matrix");
  const auto is_meant = [&](const std::string& name) {
    return part.size() < 2 || part == '/' + name;
  };
  const auto meant = std::count_if(names.begin(), names.end(), is_meant);
  if (meant == 1) return std::find_if(names.begin(), names.end(), is_meant) - names.begin();
  constexpr std::size_t shown = 12;
  std::string list;
  for (std::size_t k = 0; k < std::min(names.size(), shown); ++k) {
    list += ' ' + detail::excerpt(names[k]);
  }
  fail(meant == 0 ? "no such matrix; " : "", "name one matrix, as in '", file.filename().string(),
       ":/NAME'. The file holds:", list, names.size() > shown ? " ..." : "");
}

std::size_t MatrixSource::admit(const std::vector<std::size_t>& shape) const {
  if (shape.size() > (for_vector ? 3 : 2)) {
    fail("the data have ", shape.size(), " dimensions, not one",
         for_vector ? " to three" : " or two");
  }
  double columns = 1;
  for (std::size_t k = 1; k < shape.size(); ++k) columns *= static_cast<double>(shape[k]);
  const double rows = shape.empty() ? 1 : static_cast<double>(shape[0]);
  require_shape(rows, columns, place());
  require_at_most(rows * columns, limits::entries, place() + "the number of entries");
  require_memory(sizeof(double) * rows * columns, place() + "the array");
  return static_cast<std::size_t>(rows * columns);
}

MatrixEntries MatrixSource::zeros(double rows, double columns) const {
  if (!is_whole(rows, 0) || !is_whole(columns, 0)) fail(rows, " × ", columns, " is no size");
  require_shape(rows, columns, place());
  return {static_cast<std::size_t>(rows), static_cast<std::size_t>(columns), {}};
}

void MatrixSource::add(MatrixEntries& matrix, double row_index, double column_index,
                       double value) const {
  const bool is_inside = is_whole(row_index, 0) && row_index < static_cast<double>(matrix.rows) &&
                         is_whole(column_index, 0) &&
                         column_index < static_cast<double>(matrix.columns);
  if (!is_inside || !std::isfinite(value)) {
    fail(std::setprecision(15), "the entry (", row_index + 1, ',', column_index + 1, ") is ",
         is_inside ? message(value, ", not a finite number")
                   : message("outside the ", matrix.rows, " × ", matrix.columns, " matrix"));
  }
  if (value == 0) return;
  matrix.make_room(1, [&] { return place(); });
  matrix.add(static_cast<std::size_t>(row_index), static_cast<std::size_t>(column_index), value);
}

MatrixEntries MatrixSource::entries_of(const DenseArray& array) const {
  const auto& [given_shape, values, is_in_fortran_order] = array;
  if (admit(given_shape) != values.size()) fail("the number of values does not match their shape");
  std::vector<std::size_t> shape = given_shape;
  shape.resize(3, 1);
  MatrixEntries matrix{shape[0], shape[1] * shape[2], {}, shape[2]};
  if (values.empty()) return matrix;
  const auto zero_count = static_cast<std::size_t>(std::count(values.begin(), values.end(), 0.0));
  matrix.reserve(static_cast<double>(values.size() - zero_count), place());
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (values[k] == 0) continue;
    const std::size_t rest = k / shape[0];
    const std::size_t i = is_in_fortran_order ? k % shape[0] : k / matrix.columns;
    const std::size_t j =
        is_in_fortran_order ? rest % shape[1] * shape[2] + rest / shape[1] : k % matrix.columns;
    add(matrix, static_cast<double>(i), static_cast<double>(j), values[k]);
  }
  return matrix;
}

MatrixEntries MatrixSource::entries_of(double rows, double columns,
                                       const CompressedColumns& sparse) const {
  const auto& [starts, indices, values, origin] = sparse;
  MatrixEntries matrix = zeros(rows, columns);
  const auto stored = static_cast<double>(std::min(indices.size(), values.size()));
  if (starts.size() != matrix.columns + 1 || starts.front() != origin ||
      !std::all_of(starts.begin(), starts.end(), [](double start) { return is_whole(start, 0); }) ||
      !std::is_sorted(starts.begin(), starts.end()) || starts.back() - origin > stored) {
    fail("the pointers of the sparse matrix do not match its entries; the file is damaged");
  }
  matrix.reserve(starts.back() - origin, place());
  for (std::size_t j = 0, k = 0; j < matrix.columns; ++j) {
    for (; static_cast<double>(k) + origin < starts[j + 1]; ++k) {
      add(matrix, indices[k] - origin, static_cast<double>(j), values[k]);
    }
  }
  return matrix;
}

}  // namespace sympex
