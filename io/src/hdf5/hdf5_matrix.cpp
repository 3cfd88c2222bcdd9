#include <algorithm>

#include "hdf5/hdf5_file.hpp"
#include "matrices/readers.hpp"

namespace sympex {
namespace {

using hdf5::check;
using hdf5::Handle;

Handle open_dataset(hid_t file, MatrixSource& source) {
  const bool exists = source.part.size() > 1 && hdf5::exists(file, source.part);
  const std::string path = exists ? source.part : "/";
  Handle object(H5Oopen(file, path.c_str(), H5P_DEFAULT));
  if (H5Iget_type(object) == H5I_DATASET) return object;

  const std::vector<std::string> members = hdf5::member_names(object);
  if (source.part.empty() && members.size() == 1) {
    source.part = "/" + members.front();
    return open_dataset(file, source);
  }
  constexpr std::size_t shown = 12;
  std::string list;
  for (std::size_t k = 0; k < std::min(members.size(), shown); ++k) list += ' ' + members[k];
  source.fail(exists || source.part.empty() ? "name a dataset" : "no such dataset", ", as in '",
              source.file.filename().string(), ":/NAME'. The group ", path, " holds",
              list.empty() ? " nothing" : ":" + list, members.size() > shown ? " ..." : "");
}

MatrixEntries read_values(hid_t dataset, const MatrixSource& source) {
  const H5T_class_t type = H5Tget_class(Handle(H5Dget_type(dataset)));
  if (type != H5T_FLOAT && type != H5T_INTEGER) {
    source.fail("the dataset does not hold real numbers");
  }
  const Handle selection(H5Dget_space(dataset));
  hdf5::Shape shape = hdf5::shape_of(dataset);
  const bool is_column_major = hdf5::has_attribute(dataset, "MATLAB_class") && shape.size() == 2;
  if (source.row) {
    if (shape.empty()) source.fail("the dataset is a single number and has no rows");
    const std::size_t axis = is_column_major ? 1 : 0;
    hdf5::Shape start(shape.size(), 0);
    start[axis] = source.row_among(shape[axis], "rows");
    shape[axis] = 1;
    check(H5Sselect_hyperslab(selection, H5S_SELECT_SET, start.data(), nullptr, shape.data(),
                              nullptr));
    shape.erase(shape.begin() + static_cast<std::ptrdiff_t>(axis));
  }
  if (shape.size() > 2) source.fail("the data have ", shape.size(), " dimensions, not one or two");
  if (check(H5Sget_simple_extent_type(selection)) == H5S_NULL) return {};
  shape.resize(2, 1);
  const auto rows = static_cast<double>(shape[0]);
  const auto columns = static_cast<double>(shape[1]);
  require_shape(rows, columns, source.place());
  require_at_most(rows * columns, limits::entries, source.place() + "the number of entries");
  require_memory(sizeof(double) * rows * columns, source.place() + "the dataset");

  const hsize_t count = shape[0] * shape[1];
  if (count == 0) return {};
  std::vector<double> values(count);
  const Handle memory(H5Screate_simple(1, &count, nullptr));
  check(H5Dread(dataset, H5T_NATIVE_DOUBLE, memory, selection, H5P_DEFAULT, values.data()));
  MatrixEntries matrix = source.dense(shape[0], shape[1], values);
  if (is_column_major) {
    std::swap(matrix.rows, matrix.columns);
    for (Triplet& entry : matrix.entries) std::swap(entry.row, entry.column);
  }
  return matrix;
}

}  // namespace

MatrixEntries read_dataset(MatrixSource& source) {
  const hdf5::Scope scope;
  try {
    const Handle file = hdf5::open_for_reading(source.file);
    return read_values(open_dataset(file, source), source);
  } catch (const hdf5::Failure& failure) {
    source.fail("cannot read the file: ", failure.what());
  }
}

}  // namespace sympex
