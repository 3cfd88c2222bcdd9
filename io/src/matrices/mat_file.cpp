#include <matio.h>

#include <cstdint>
#include <memory>

#include "matrices/binary_numbers.hpp"
#include "matrices/mat_layout.hpp"
#include "matrices/readers.hpp"

// MAT-files of versions 5 to 7, through matio.
namespace sympex {
namespace {

using namespace std::string_view_literals;

std::vector<double> numbers_in(const void* data, std::size_t count, matio_types type,
                               const MatrixSource& source) {
  constexpr std::pair<matio_types, AppendNumbers> types[] = {
      {MAT_T_DOUBLE, append_numbers<double>},      {MAT_T_SINGLE, append_numbers<float>},
      {MAT_T_INT8, append_numbers<std::int8_t>},   {MAT_T_UINT8, append_numbers<std::uint8_t>},
      {MAT_T_INT16, append_numbers<std::int16_t>}, {MAT_T_UINT16, append_numbers<std::uint16_t>},
      {MAT_T_INT32, append_numbers<std::int32_t>}, {MAT_T_UINT32, append_numbers<std::uint32_t>},
      {MAT_T_INT64, append_numbers<std::int64_t>}, {MAT_T_UINT64, append_numbers<std::uint64_t>}};
  std::vector<double> values;
  require_at_most(static_cast<double>(count), limits::entries,
                  source.place() + "the number of entries");
  require_memory(sizeof(double) * static_cast<double>(count), source.place() + "the variable");
  values.reserve(count);
  for (const auto& [known, append] : types) {
    if (known == type && data != nullptr) append(data, count, false, values);
  }
  if (values.size() != count) source.fail(damaged_mat_file);
  return values;
}

/// The matrices of a file, those in structures as "model/K".
struct Matrices {
  std::vector<std::string> names;
  std::vector<std::pair<matvar_t*, std::size_t>> variables;  ///< With the bytes of their holders.

  void add(matvar_t* variable, const std::string& folder, std::size_t bytes) {
    if (variable == nullptr || variable->name == nullptr || variable->name[0] == 0 ||
        variable->dims == nullptr)
      return;
    if (variable->class_type >= MAT_C_SPARSE && variable->class_type <= MAT_C_UINT64) {
      names.push_back(folder + variable->name);
      variables.emplace_back(variable, bytes);
    }
    const auto is_one = [](std::size_t extent) { return extent == 1; };
    if (variable->class_type != MAT_C_STRUCT || variable->data == nullptr ||
        !std::all_of(variable->dims, variable->dims + variable->rank, is_one)) {
      return;
    }
    for (unsigned k = 0; k < Mat_VarGetNumberOfFields(variable); ++k) {
      add(Mat_VarGetStructFieldByIndex(variable, k, 0), folder + variable->name + '/', bytes);
    }
  }
};

MatrixEntries read_variable(mat_t* file, matvar_t* variable, double bytes,
                            const MatrixSource& source) {
  if (variable->isComplex != 0)
    source.fail("the matrix is complex; only real matrices can be read");
  const std::vector<std::size_t> shape(variable->dims, variable->dims + variable->rank);
  const bool is_sparse = variable->class_type == MAT_C_SPARSE;
  const std::size_t count = is_sparse ? 0 : source.admit(shape);
  if (is_sparse && shape.size() != 2) source.fail(damaged_mat_file);
  if (is_sparse) require_memory(bytes, source.place() + "the variable");
  if (Mat_VarReadDataAll(file, variable) != 0) source.fail(damaged_mat_file);
  if (!is_sparse) {
    return source.entries_of(
        {shape, numbers_in(variable->data, count, variable->data_type, source), true});
  }
  const auto* sparse = static_cast<const mat_sparse_t*>(variable->data);
  if (sparse == nullptr) source.fail(damaged_mat_file);
  return source.entries_of(static_cast<double>(shape[0]), static_cast<double>(shape[1]),
                           {numbers_in(sparse->jc, sparse->njc, MAT_T_UINT32, source),
                            numbers_in(sparse->ir, sparse->nir, MAT_T_UINT32, source),
                            numbers_in(sparse->data, sparse->ndata, variable->data_type, source)});
}

}  // namespace

bool is_mat_file(MatrixSource& source) {
  const std::string version_and_order = source.bytes(mat_header_bytes - 4, 4);
  if (version_and_order == "\0\1IM"sv || version_and_order == "\1\0MI"sv) return true;
  // Version 4 has no header. Its fourth number, 0 for a real matrix, tells it from a text.
  if (source.extension() == ".mat" && source.bytes(12, 4) == "\0\0\0\0"sv) {
    source.fail("this MAT-file is of version 4, or damaged; save it with -v7");
  }
  return false;
}

MatrixEntries read_mat_file(MatrixSource& source) {
  const std::vector<std::size_t> sizes = checked_variable_sizes(source);
  const std::unique_ptr<mat_t, int (*)(mat_t*)> file(Mat_Open(source.file.c_str(), MAT_ACC_RDONLY),
                                                     Mat_Close);
  if (!file) source.fail(damaged_mat_file);
  std::vector<std::unique_ptr<matvar_t, void (*)(matvar_t*)>> owned;
  Matrices matrices;
  for (const std::size_t bytes : sizes) {
    owned.emplace_back(Mat_VarReadNextInfo(file.get()), Mat_VarFree);
    if (!owned.back()) source.fail(damaged_mat_file);
    matrices.add(owned.back().get(), "", bytes);
  }
  const auto& [variable, bytes] = matrices.variables[source.part_among(matrices.names)];
  return read_variable(file.get(), variable, static_cast<double>(bytes), source);
}

}  // namespace sympex
