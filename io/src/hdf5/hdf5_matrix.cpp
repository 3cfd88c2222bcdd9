#include <algorithm>

#include "hdf5/hdf5_file.hpp"
#include "matrices/readers.hpp"

// Datasets, and the variables of MAT-files of version 7.3, which attributes describe.
namespace sympex {
namespace {

using hdf5::check;
using hdf5::Handle;

bool is_matlab_text(hid_t object) {
  return hdf5::has_attribute(object, "MATLAB_class") &&
         hdf5::read_text(object, "MATLAB_class") == "char";
}

Handle open_matrix(hid_t file, MatrixSource& source) {
  const bool exists = source.part.size() > 1 && hdf5::exists(file, source.part);
  const std::string path = exists ? source.part : "/";
  Handle object(H5Oopen(file, path.c_str(), H5P_DEFAULT));
  if (H5Iget_type(object) == H5I_DATASET || hdf5::has_attribute(object, "MATLAB_sparse"))
    return object;

  std::vector<std::string> members = hdf5::member_names(object);
  const auto is_no_matrix = [&](const std::string& name) {
    return name == "#refs#" || name == "#subsystem#" ||
           (H5Aexists_by_name(object, name.c_str(), "MATLAB_class", H5P_DEFAULT) > 0 &&
            is_matlab_text(Handle(H5Oopen(object, name.c_str(), H5P_DEFAULT))));
  };
  members.erase(std::remove_if(members.begin(), members.end(), is_no_matrix), members.end());
  if (source.part.empty() && members.size() == 1) {
    source.part = "/" + members.front();
    return open_matrix(file, source);
  }
  constexpr std::size_t shown = 12;
  std::string list;
  for (std::size_t k = 0; k < std::min(members.size(), shown); ++k) list += ' ' + members[k];
  source.fail(exists || source.part.empty() ? "name a dataset" : "no such dataset", ", as in '",
              source.file.filename().string(), ":/NAME'. The group ", path, " holds",
              list.empty() ? " nothing" : ":" + list, members.size() > shown ? " ..." : "");
}

std::vector<double> read_numbers(hid_t dataset, hid_t selection, hsize_t count,
                                 const MatrixSource& source) {
  const H5T_class_t type = H5Tget_class(Handle(H5Dget_type(dataset)));
  if ((type != H5T_FLOAT && type != H5T_INTEGER) || is_matlab_text(dataset)) {
    source.fail("the dataset does not hold real numbers");
  }
  require_at_most(static_cast<double>(count), limits::entries,
                  source.place() + "the number of entries");
  require_memory(sizeof(double) * static_cast<double>(count), source.place() + "the dataset");
  std::vector<double> values(count);
  if (count == 0) return values;
  const Handle memory(H5Screate_simple(1, &count, nullptr));
  check(H5Dread(dataset, H5T_NATIVE_DOUBLE, memory, selection, H5P_DEFAULT, values.data()));
  return values;
}

MatrixEntries read_dense(hid_t dataset, const MatrixSource& source) {
  const Handle selection(H5Dget_space(dataset));
  // Of an empty matrix, MATLAB stores the size in place of the values.
  if (check(H5Sget_simple_extent_type(selection)) == H5S_NULL ||
      hdf5::has_attribute(dataset, "MATLAB_empty"))
    return {};
  hdf5::Shape shape = hdf5::shape_of(dataset);
  const bool is_reversed = hdf5::has_attribute(dataset, "MATLAB_class");
  if (source.row) {
    if (shape.empty()) source.fail("the dataset is a single number and has no rows");
    const std::size_t axis = is_reversed ? shape.size() - 1 : 0;
    hdf5::Shape start(shape.size(), 0);
    start[axis] = source.row_among(shape[axis], "rows");
    shape[axis] = 1;
    check(H5Sselect_hyperslab(selection, H5S_SELECT_SET, start.data(), nullptr, shape.data(),
                              nullptr));
    shape.erase(shape.begin() + static_cast<std::ptrdiff_t>(axis));
  }
  if (is_reversed) std::reverse(shape.begin(), shape.end());
  DenseArray array{{shape.begin(), shape.end()}, {}, is_reversed};
  array.values = read_numbers(dataset, selection, source.admit(array.shape), source);
  return source.entries_of(array);
}

/// A matrix of zeros has neither indices nor values.
MatrixEntries read_sparse(hid_t group, const MatrixSource& source) {
  if (source.row) source.fail("a row cannot be picked from a sparse matrix");
  const auto member = [&](const char* name) {
    if (!hdf5::exists(group, name)) return std::vector<double>();
    const Handle dataset(H5Dopen2(group, name, H5P_DEFAULT));
    const Handle all(H5Dget_space(dataset));
    return read_numbers(dataset, all, check(H5Sget_simple_extent_npoints(all)), source);
  };
  const CompressedColumns sparse{member("jc"), member("ir"), member("data")};
  return source.entries_of(hdf5::read_number(group, "MATLAB_sparse"),
                           static_cast<double>(sparse.starts.size()) - 1, sparse);
}

}  // namespace

MatrixEntries read_dataset(MatrixSource& source) {
  const hdf5::Scope scope;
  try {
    const Handle file = hdf5::open_for_reading(source.file);
    const Handle matrix = open_matrix(file, source);
    return H5Iget_type(matrix) == H5I_DATASET ? read_dense(matrix, source)
                                              : read_sparse(matrix, source);
  } catch (const hdf5::Failure& failure) {
    source.fail("cannot read the file: ", failure.what());
  }
}

}  // namespace sympex
