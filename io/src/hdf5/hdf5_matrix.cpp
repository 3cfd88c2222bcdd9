#include "matrices/hdf5_matrix.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <fstream>

#include "hdf5/hdf5_file.hpp"
#include "sympex/io/result_reader.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "text/number_reader.hpp"

namespace sympex {
namespace {

using detail::message;
using hdf5::check;
using hdf5::Handle;
namespace fs = std::filesystem;

/// The signature follows a user block, which MATLAB makes 512 bytes long.
bool is_hdf5(const fs::path& path) {
  std::error_code error;
  if (!fs::is_regular_file(path, error)) return false;
  std::ifstream file(path, std::ios::binary);
  std::array<char, 8> start{};
  for (std::streamoff offset = 0; file.seekg(offset).read(start.data(), start.size());
       offset = std::max<std::streamoff>(512, 2 * offset)) {
    if (std::string_view(start.data(), start.size()) == "\x89HDF\r\n\x1A\n") return true;
  }
  return false;
}

/// "out.h5:/q[-1]: ", the start of a message.
std::string place_of(const DatasetAddress& address) {
  return message(address.file.string(), address.dataset.empty() ? "" : ":", address.dataset,
                 address.row ? message('[', *address.row, ']') : "", ": ");
}

std::size_t resolve_row(const DatasetAddress& address, std::size_t count, const char* what) {
  const long long row = address.row.value_or(0);
  const auto size = static_cast<long long>(count);
  if (row < -size || row >= size) {
    throw InputError(message(place_of(address), "there are ", count, ' ', what,
                             "; [0] is the first and [-1] the last"));
  }
  return static_cast<std::size_t>(row < 0 ? row + size : row);
}

MatrixEntries from_values(std::size_t rows, std::size_t columns, const std::vector<double>& values,
                          const std::string& place) {
  MatrixEntries matrix{rows, columns, {}};
  const auto zeros = static_cast<std::size_t>(std::count(values.begin(), values.end(), 0.0));
  matrix.reserve(static_cast<double>(values.size() - zeros), place);
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (!std::isfinite(values[k])) {
      throw InputError(message(place, "the entry (", k / columns + 1, ',', k % columns + 1, ") is ",
                               values[k], ", not a finite number"));
    }
    matrix.add(k / columns, k % columns, values[k]);
  }
  return matrix;
}

/// Through ResultReader, which knows how many frames of a running or killed run are whole.
MatrixEntries read_frame(const DatasetAddress& address) {
  const ResultReader result(address.file);
  const std::size_t frame = resolve_row(address, result.frame_count(), "frames");
  const std::vector<double> values =
      result.read(address.dataset == "/q" ? ResultTable::q : ResultTable::p, {frame, 1});
  return from_values(values.size(), 1, values, place_of(address));
}

Handle open_dataset(hid_t file, const DatasetAddress& address) {
  const bool exists = address.dataset.size() > 1 && hdf5::exists(file, address.dataset);
  const std::string path = exists ? address.dataset : "/";
  Handle object(H5Oopen(file, path.c_str(), H5P_DEFAULT));
  if (H5Iget_type(object) == H5I_DATASET) return object;

  const std::vector<std::string> members = hdf5::member_names(object);
  if (address.dataset.empty() && members.size() == 1) {
    return open_dataset(file, {address.file, "/" + members.front(), address.row});
  }
  constexpr std::size_t shown = 12;
  std::string list;
  for (std::size_t k = 0; k < std::min(members.size(), shown); ++k) list += ' ' + members[k];
  throw InputError(message(
      place_of(address), exists || address.dataset.empty() ? "name a dataset" : "no such dataset",
      ", as in '", address.file.filename().string(), ":/NAME'. The group ", path, " holds",
      list.empty() ? " nothing" : ":" + list, members.size() > shown ? " ..." : ""));
}

MatrixEntries read_values(hid_t dataset, const DatasetAddress& address) {
  const std::string place = place_of(address);
  const H5T_class_t type = H5Tget_class(Handle(H5Dget_type(dataset)));
  if (type != H5T_FLOAT && type != H5T_INTEGER) {
    throw InputError(place + "the dataset does not hold real numbers");
  }
  const Handle selection(H5Dget_space(dataset));
  hdf5::Shape shape = hdf5::shape_of(dataset);
  const bool is_column_major = hdf5::has_attribute(dataset, "MATLAB_class") && shape.size() == 2;
  if (address.row) {
    if (shape.empty()) throw InputError(place + "the dataset is a single number and has no rows");
    const std::size_t axis = is_column_major ? 1 : 0;
    hdf5::Shape start(shape.size(), 0);
    start[axis] = resolve_row(address, shape[axis], "rows");
    shape[axis] = 1;
    check(H5Sselect_hyperslab(selection, H5S_SELECT_SET, start.data(), nullptr, shape.data(),
                              nullptr));
    shape.erase(shape.begin() + static_cast<std::ptrdiff_t>(axis));
  }
  if (shape.size() > 2) {
    throw InputError(message(place, "the data have ", shape.size(), " dimensions, not one or two"));
  }
  if (check(H5Sget_simple_extent_type(selection)) == H5S_NULL) return {};
  shape.resize(2, 1);
  const auto rows = static_cast<double>(shape[0]);
  const auto columns = static_cast<double>(shape[1]);
  require_shape(rows, columns, place);
  require_at_most(rows * columns, limits::entries, place + "the number of entries");
  require_memory(sizeof(double) * rows * columns, place + "the dataset");

  const hsize_t count = shape[0] * shape[1];
  if (count == 0) return {};
  std::vector<double> values(count);
  const Handle memory(H5Screate_simple(1, &count, nullptr));
  check(H5Dread(dataset, H5T_NATIVE_DOUBLE, memory, selection, H5P_DEFAULT, values.data()));
  MatrixEntries matrix = from_values(shape[0], shape[1], values, place);
  if (is_column_major) {
    std::swap(matrix.rows, matrix.columns);
    for (Triplet& entry : matrix.entries) std::swap(entry.row, entry.column);
  }
  return matrix;
}

}  // namespace

std::optional<DatasetAddress> find_dataset_address(const fs::path& source) {
  std::error_code error;
  if (fs::exists(source, error)) {
    return is_hdf5(source) ? std::optional(DatasetAddress{source, "", {}}) : std::nullopt;
  }
  const std::string text = source.string();
  std::size_t colon = text.find(':');
  while (colon != std::string::npos && !fs::is_regular_file(text.substr(0, colon), error)) {
    colon = text.find(':', colon + 1);
  }
  if (colon == std::string::npos) return {};

  DatasetAddress address{text.substr(0, colon), text.substr(colon + 1), {}};
  if (!is_hdf5(address.file)) {
    throw InputError(message(address.file.string(), ": this is not an HDF5 file, so it has no ",
                             excerpt(address.dataset)));
  }
  const std::size_t bracket = address.dataset.rfind('[');
  if (bracket != std::string::npos && address.dataset.back() == ']') {
    const char* last = &address.dataset.back();
    const auto [end, failure] =
        std::from_chars(&address.dataset[bracket + 1], last, address.row.emplace());
    if (failure != std::errc() || end != last) {
      throw InputError(text + ": expected a whole number in the brackets, such as [0] or [-1]");
    }
    address.dataset.resize(bracket);
  }
  if (!address.dataset.empty() && address.dataset.front() != '/') address.dataset.insert(0, "/");
  return address;
}

MatrixEntries read_dataset(const DatasetAddress& address) {
  const hdf5::Scope scope;
  try {
    Handle file = hdf5::open_for_reading(address.file);
    if (address.row && (address.dataset == "/q" || address.dataset == "/p") &&
        hdf5::has_attribute(file, "sympex_version")) {
      file = {};
      return read_frame(address);
    }
    return read_values(open_dataset(file, address), address);
  } catch (const hdf5::Failure& failure) {
    throw InputError(message(place_of(address), "cannot read the file: ", failure.what()));
  }
}

}  // namespace sympex
