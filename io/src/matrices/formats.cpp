#include <algorithm>
#include <charconv>
#include <cmath>

#include "matrices/readers.hpp"

namespace sympex {
namespace {

using detail::message;
namespace fs = std::filesystem;

struct Format {
  const char* name;
  bool (*recognises)(MatrixSource&);
  MatrixEntries (*read)(MatrixSource&);
  bool has_parts = false;
};

constexpr Format formats[] = {
    {"result", is_result_frame, read_result_frame, true},
    {"hdf5", [](MatrixSource& source) { return is_hdf5(source.file); }, read_dataset, true},
    {"matrix-market", is_matrix_market, read_matrix_market},
    {"table", [](MatrixSource&) { return true; }, read_table},
};

}  // namespace

MatrixEntries read_entries(MatrixSource& source) {
  const Format& format = *std::find_if(std::begin(formats), std::end(formats),
                                       [&](const Format& one) { return one.recognises(source); });
  if (!format.has_parts && (!source.part.empty() || source.row)) {
    source.fail("this is not an HDF5 file, so it has no parts to name");
  }
  MatrixEntries matrix = format.read(source);
  if (matrix.rows == 0 || matrix.columns == 0) {
    source.fail("the matrix is empty: its size is ", matrix.rows, " × ", matrix.columns);
  }
  return matrix;
}

MatrixSource::MatrixSource(const fs::path& source, bool for_vector)
    : file(source), for_vector(for_vector) {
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

MatrixEntries MatrixSource::dense(std::size_t rows, std::size_t columns, ConstView values) const {
  MatrixEntries matrix{rows, columns, {}};
  const auto zeros = static_cast<std::size_t>(std::count(values.begin(), values.end(), 0.0));
  matrix.reserve(static_cast<double>(values.size() - zeros), place());
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (!std::isfinite(values[k])) {
      fail("the entry (", k / columns + 1, ',', k % columns + 1, ") is ", values[k],
           ", not a finite number");
    }
    matrix.add(k / columns, k % columns, values[k]);
  }
  return matrix;
}

}  // namespace sympex
