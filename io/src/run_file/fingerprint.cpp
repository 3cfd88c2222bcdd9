#include <zlib.h>

#include <fstream>
#include <iomanip>

#include "run_file/run_file_content.hpp"
#include "sympex/io/matrix_file.hpp"
#include "sympex/krylov/detail/message.hpp"

namespace sympex {
namespace {

using detail::message;

class Checksum {
 public:
  template <class Values>
  Checksum& add(const Values& values) {
    if (values.empty()) return *this;
    const std::size_t bytes = values.size() * sizeof(values[0]);
    crc_ = crc32_z(crc_, reinterpret_cast<const Bytef*>(values.data()), bytes);
    bytes_ += bytes;
    return *this;
  }

  Checksum& add(const SparseMatrix& matrix) {
    return add(matrix.row_start).add(matrix.column_index).add(matrix.values);
  }

  std::string text() const {
    return message(bytes_, " bytes with CRC-32 ", std::hex, std::setw(8), std::setfill('0'), crc_);
  }

 private:
  uLong crc_ = 0;
  std::size_t bytes_ = 0;
};

std::string checksum_of_file(const std::filesystem::path& path) {
  Checksum checksum;
  std::ifstream stream(path, std::ios::binary);
  std::vector<char> block(1 << 16);
  while (stream) {
    stream.read(block.data(), static_cast<std::streamsize>(block.size()));
    checksum.add(std::string_view(block.data(), static_cast<std::size_t>(stream.gcount())));
  }
  if (!stream.eof()) throw InputError("cannot read " + path.string());
  return checksum.text();
}

// The rest of an HDF5 file may be huge, and may change without harm.
std::string checksum_of_dataset(const std::filesystem::path& source) {
  try {
    const SparseMatrix matrix = read_matrix(source);
    if (matrix.rows > 1 && matrix.columns > 1) return Checksum().add(matrix).text();
  } catch (const InputError&) {
    // An array of three dimensions is no matrix. Any other failure comes again below.
  }
  return Checksum().add(read_field(source, {})).text();
}

}  // namespace

std::string detail::fingerprint(const TomlValue& value) {
  if (const auto* callable = value.get<Callable>()) return message('<', callable->name, '>');
  if (const auto* array = value.get<Array>()) {
    return message("<array of ", Checksum().add(array->values).text(), '>');
  }
  return message("<matrix of ", Checksum().add(*value.get<SparseMatrix>()).text(), '>');
}

std::map<std::string, std::string> RunFile::fingerprints() const {
  std::map<std::string, std::string> fingerprints;
  for (const auto& input : input_files()) {
    if (!std::filesystem::is_regular_file(input.file)) continue;  // A pipe cannot be read twice.
    fingerprints[message(input.key, " (", input.file.filename().string(), ")")] =
        input.source == input.file ? checksum_of_file(input.file)
                                   : checksum_of_dataset(input.source);
  }
  return fingerprints;
}

}  // namespace sympex
