#include "matrices/npy.hpp"

#include <charconv>
#include <cstdint>
#include <fstream>

#include "matrices/binary_numbers.hpp"
#include "matrices/readers.hpp"
#include "text/number_reader.hpp"

// A mark, a version, the length of a header such as
// {'descr': '<f8', 'fortran_order': False, 'shape': (3, 2), }, and the values.
namespace sympex {
namespace {

constexpr std::string_view mark = "\x93NUMPY";
constexpr std::size_t longest_header = 1 << 16;

struct Type {
  std::string_view code;
  std::size_t bytes;
  AppendNumbers append;
};

template <class T>
constexpr Type type(std::string_view code) {
  return {code, sizeof(T), append_numbers<T>};
}

constexpr Type types[] = {
    type<double>("f8"),        type<float>("f4"),         type<std::int64_t>("i8"),
    type<std::int32_t>("i4"),  type<std::int16_t>("i2"),  type<std::int8_t>("i1"),
    type<std::uint64_t>("u8"), type<std::uint32_t>("u4"), type<std::uint16_t>("u2"),
    type<std::uint8_t>("u1"),  type<std::uint8_t>("b1")};

/// The header from the value of a key on; empty if it has no such key.
std::string_view value_of(const std::string& key, std::string_view header) {
  const std::size_t colon = header.find(':', header.find('\'' + key + '\''));
  return colon == std::string_view::npos ? "" : trimmed(header.substr(colon + 1));
}

std::optional<std::vector<std::size_t>> shape_in(std::string_view text) {
  if (text.substr(0, 1) != "(") return {};
  std::vector<std::size_t> shape;
  for (text.remove_prefix(1); !text.empty();) {
    if (text[0] == ')') return shape;
    // Python 2 wrote an L after a long number.
    const char* end = text.data() + 1;
    if (text[0] != ' ' && text[0] != ',' && text[0] != 'L') {
      const auto parsed =
          std::from_chars(text.data(), text.data() + text.size(), shape.emplace_back());
      if (parsed.ec != std::errc()) break;
      end = parsed.ptr;
    }
    text.remove_prefix(end - text.data());
  }
  return {};
}

}  // namespace

DenseArray read_array(const NpyStream& stream, const MatrixSource& source, bool as_text) {
  const auto take = [&](std::size_t count) {
    std::string bytes(count, '\0');
    if (stream.read(bytes.data(), count) != count) source.fail("the array is cut off");
    return bytes;
  };
  const std::string start = take(mark.size() + 2);
  const std::size_t length = unsigned_in(take(start[mark.size()] == 1 ? 2 : 4));
  std::string header =
      start.substr(0, mark.size()) == mark && length <= longest_header ? take(length) : "";
  std::replace(header.begin(), header.end(), '"', '\'');
  const std::string_view description = value_of("descr", header);
  const std::string_view order = value_of("fortran_order", header).substr(0, 4);
  auto shape = shape_in(value_of("shape", header));
  if (!shape || description.size() < 4 || (order != "True" && order != "Fals")) {
    source.fail("the header of the array is damaged");
  }

  std::string_view code = description.substr(2, description.find('\'', 2) - 2);
  if (as_text && (code == "S3" || code == "U3")) {
    code = code == "S3" ? "u1" : "u4";
    shape = {{3}};
  }
  const Type* found =
      std::find_if(std::begin(types), std::end(types), [&](auto& one) { return one.code == code; });
  if (description[0] != '\'' || found == std::end(types)) {
    if (code == "O") {
      source.fail(
          "the array holds Python objects, which are never unpickled. Save a sparse matrix "
          "with scipy.sparse.save_npz, and a dense one as numbers.");
    }
    if (code.substr(0, 1) == "c")
      source.fail("the array is complex; only real matrices can be read");
    source.fail("the array does not hold plain real numbers; convert it with astype(float)");
  }

  double count = 1;
  for (const std::size_t extent : *shape) count *= static_cast<double>(extent);
  require_at_most(count, limits::entries, source.place() + "the number of entries");
  if (count * static_cast<double>(found->bytes) > stream.most_bytes)
    source.fail("the array is cut off");
  require_memory(count * sizeof(double), source.place() + "the array");

  DenseArray array{std::move(*shape), {}, order == "True"};
  array.values.reserve(static_cast<std::size_t>(count));
  const bool is_swapped = description[1] == (is_big_endian ? '<' : '>');
  constexpr std::size_t values_at_once = 1 << 13;
  for (auto left = static_cast<std::size_t>(count); left > 0;) {
    const std::size_t part = std::min(left, values_at_once);
    found->append(take(part * found->bytes).data(), part, is_swapped, array.values);
    left -= part;
  }
  // In an archive, this is also what compares the checksum.
  char more = 0;
  if (stream.read(&more, 1) > 0)
    source.fail("more data follow the array; save several with numpy.savez");
  return array;
}

bool is_npy(MatrixSource& source) {
  return source.bytes(0, mark.size()) == mark;
}

MatrixEntries read_npy(MatrixSource& source) {
  std::ifstream file(source.file, std::ios::binary);
  const auto read = [&](char* bytes, std::size_t count) {
    return static_cast<std::size_t>(file.read(bytes, static_cast<std::streamsize>(count)).gcount());
  };
  std::error_code ignored;
  const auto size = static_cast<double>(std::filesystem::file_size(source.file, ignored));
  return source.entries_of(read_array({read, size}, source));
}

}  // namespace sympex
