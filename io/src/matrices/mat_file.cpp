#include <matio.h>
#include <zlib.h>

#include <cstdint>
#include <fstream>
#include <memory>

#include "matrices/binary_numbers.hpp"
#include "matrices/readers.hpp"

// MAT-files of versions 5 to 7, through matio. After a header, each variable is a type, a length
// and that many bytes, which version 7 compresses.
namespace sympex {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t header_bytes = 128;
constexpr std::size_t tag_bytes = 8;
constexpr const char* damaged = "the MAT-file is damaged or cut off; copy it again";

struct Element {
  std::size_t start;
  std::size_t bytes;
  bool is_compressed;
};

/// matio takes a file that is cut off for one with fewer variables, or with zeros.
std::vector<Element> elements_of(const MatrixSource& source) {
  const bool starts_with_highest = source.bytes(header_bytes - 2, 2) == "MI";
  std::error_code ignored;
  const std::size_t size = std::filesystem::file_size(source.file, ignored);
  std::vector<Element> elements;
  for (std::size_t at = header_bytes; at < size; at += tag_bytes + elements.back().bytes) {
    const std::size_t type = unsigned_in(source.bytes(at, 4), starts_with_highest);
    const std::size_t bytes = unsigned_in(source.bytes(at + 4, 4), starts_with_highest);
    if (at + tag_bytes + bytes > size) source.fail(damaged);
    if (bytes == 0) break;
    elements.push_back({at + tag_bytes, bytes, type == MAT_T_COMPRESSED});
  }
  return elements;
}

/// What a variable expands to. This also compares its checksum, which matio does not reach.
double expanded_bytes(const Element& element, const MatrixSource& source) {
  if (!element.is_compressed) return static_cast<double>(element.bytes);
  constexpr std::size_t block = 1 << 16;
  std::ifstream file(source.file, std::ios::binary);
  file.seekg(static_cast<std::streamoff>(element.start));
  std::vector<Bytef> input(block);
  std::vector<Bytef> output(block);
  z_stream stream{};
  int status = inflateInit(&stream);
  // A variable's length has 32 bits.
  while (status == Z_OK && stream.total_out <= tag_bytes + UINT32_MAX) {
    if (stream.avail_in == 0) {
      stream.next_in = input.data();
      stream.avail_in =
          static_cast<uInt>(file.read(reinterpret_cast<char*>(input.data()), block).gcount());
    }
    stream.next_out = output.data();
    stream.avail_out = block;
    status = inflate(&stream, Z_NO_FLUSH);
  }
  inflateEnd(&stream);
  if (status != Z_STREAM_END) source.fail(damaged);
  return static_cast<double>(stream.total_out);
}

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
  if (values.size() != count) source.fail(damaged);
  return values;
}

/// The matrices of a file, those in structures as "model/K".
struct Matrices {
  std::vector<std::string> names;
  std::vector<std::pair<matvar_t*, Element>> variables;

  void add(matvar_t* variable, const std::string& folder, const Element& element) {
    if (variable == nullptr || variable->name == nullptr || variable->name[0] == 0 ||
        variable->dims == nullptr)
      return;
    if (variable->class_type >= MAT_C_SPARSE && variable->class_type <= MAT_C_UINT64) {
      names.push_back(folder + variable->name);
      variables.emplace_back(variable, element);
    }
    const auto is_one = [](std::size_t extent) { return extent == 1; };
    if (variable->class_type != MAT_C_STRUCT || variable->data == nullptr ||
        !std::all_of(variable->dims, variable->dims + variable->rank, is_one)) {
      return;
    }
    for (unsigned k = 0; k < Mat_VarGetNumberOfFields(variable); ++k) {
      add(Mat_VarGetStructFieldByIndex(variable, k, 0), folder + variable->name + '/', element);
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
  if (static_cast<double>(count) > bytes || (is_sparse && shape.size() != 2)) source.fail(damaged);
  if (is_sparse) require_memory(bytes, source.place() + "the variable");
  if (Mat_VarReadDataAll(file, variable) != 0) source.fail(damaged);
  if (!is_sparse) {
    return source.entries_of(
        {shape, numbers_in(variable->data, count, variable->data_type, source), true});
  }
  const auto* sparse = static_cast<const mat_sparse_t*>(variable->data);
  if (sparse == nullptr) source.fail(damaged);
  return source.entries_of(static_cast<double>(shape[0]), static_cast<double>(shape[1]),
                           {numbers_in(sparse->jc, sparse->njc, MAT_T_UINT32, source),
                            numbers_in(sparse->ir, sparse->nir, MAT_T_UINT32, source),
                            numbers_in(sparse->data, sparse->ndata, variable->data_type, source)});
}

}  // namespace

bool is_mat_file(MatrixSource& source) {
  const std::string version_and_order = source.bytes(header_bytes - 4, 4);
  return version_and_order == "\0\1IM"sv || version_and_order == "\1\0MI"sv;
}

MatrixEntries read_mat_file(MatrixSource& source) {
  const std::vector<Element> elements = elements_of(source);
  const std::unique_ptr<mat_t, int (*)(mat_t*)> file(Mat_Open(source.file.c_str(), MAT_ACC_RDONLY),
                                                     Mat_Close);
  if (!file) source.fail(damaged);
  std::vector<std::unique_ptr<matvar_t, void (*)(matvar_t*)>> owned;
  Matrices matrices;
  for (const Element& element : elements) {
    owned.emplace_back(Mat_VarReadNextInfo(file.get()), Mat_VarFree);
    if (!owned.back()) source.fail(damaged);
    matrices.add(owned.back().get(), "", element);
  }
  const auto& [variable, element] = matrices.variables[source.part_among(matrices.names)];
  return read_variable(file.get(), variable, expanded_bytes(element, source), source);
}

}  // namespace sympex
