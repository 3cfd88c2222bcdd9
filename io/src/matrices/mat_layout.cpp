#include "matrices/mat_layout.hpp"

#include <matio.h>
#include <zlib.h>

#include <fstream>

#include "matrices/binary_numbers.hpp"

// An element is a type, a length and that many bytes. A variable is an element that holds others:
// its class, its shape, its name, and then its values or members. Version 7 compresses each one.
namespace sympex {
namespace {

constexpr std::size_t tag_bytes = 8;
constexpr std::size_t block_bytes = 1 << 16;
constexpr int deepest_nesting = 64;

/// The bytes of a file from some place on, inflated if they are compressed.
class Bytes {
 public:
  Bytes(const MatrixSource& source, std::size_t start, bool is_compressed)
      : source_(source), file_(source.file, std::ios::binary), is_compressed_(is_compressed) {
    file_.seekg(static_cast<std::streamoff>(start));
    if (is_compressed && inflateInit(&stream_) != Z_OK) throw std::bad_alloc();
  }
  Bytes(const Bytes&) = delete;
  Bytes& operator=(const Bytes&) = delete;
  ~Bytes() { inflateEnd(&stream_); }

  std::string take(std::size_t count) {
    std::string bytes(count, '\0');
    if (read(bytes) != count) source_.fail(damaged_mat_file);
    return bytes;
  }

  void skip(std::size_t count) {
    if (!is_compressed_) return void(file_.seekg(static_cast<std::streamoff>(count), file_.cur));
    while (count > 0) count -= take(std::min(count, block_bytes)).size();
  }

  /// Reaches the checksum. Padding may come before it.
  void finish() {
    std::string padding(tag_bytes, '\0');
    if (is_compressed_ && (read(padding), status_ != Z_STREAM_END)) source_.fail(damaged_mat_file);
  }

 private:
  std::size_t read(std::string& bytes) {
    const auto from_file = [&](std::string& room) {
      return file_.read(room.data(), static_cast<std::streamsize>(room.size())).gcount();
    };
    if (!is_compressed_) return from_file(bytes);
    stream_.next_out = reinterpret_cast<Bytef*>(bytes.data());
    stream_.avail_out = static_cast<uInt>(bytes.size());
    while (stream_.avail_out > 0 && status_ == Z_OK) {
      if (stream_.avail_in == 0) {
        stream_.next_in = reinterpret_cast<Bytef*>(input_.data());
        stream_.avail_in = static_cast<uInt>(from_file(input_));
      }
      status_ = inflate(&stream_, Z_NO_FLUSH);
    }
    return bytes.size() - stream_.avail_out;
  }

  const MatrixSource& source_;
  std::ifstream file_;
  bool is_compressed_;
  std::string input_ = std::string(block_bytes, '\0');
  z_stream stream_{};
  int status_ = Z_OK;
};

struct Element {
  std::size_t type;
  std::size_t bytes;
  std::vector<std::size_t> words;  ///< The content, if it is short enough to be a header.

  /// How many numbers it holds; -1 if it holds something else.
  double count() const {
    const bool is_number = (type >= MAT_T_INT8 && type <= MAT_T_SINGLE) || type == MAT_T_DOUBLE ||
                           type == MAT_T_INT64 || type == MAT_T_UINT64;
    if (!is_number) return -1;
    return static_cast<double>(bytes) / static_cast<double>(Mat_SizeOf(matio_types(type)));
  }
};

class Checker {
 public:
  explicit Checker(const MatrixSource& source)
      : source_(source), starts_with_highest_(source.bytes(mat_header_bytes - 2, 2) == "MI") {}

  std::vector<std::size_t> run() {
    std::error_code ignored;
    const std::size_t size = std::filesystem::file_size(source_.file, ignored);
    std::vector<std::size_t> sizes;
    for (std::size_t at = mat_header_bytes, stored = 0; at < size; at += tag_bytes + stored) {
      const bool is_compressed = word(source_.bytes(at, 4)) == MAT_T_COMPRESSED;
      stored = word(source_.bytes(at + 4, 4));
      require(at + tag_bytes + stored <= size);
      if (stored == 0) break;
      Bytes bytes(source_, is_compressed ? at + tag_bytes : at, is_compressed);
      require(word(bytes.take(4)) == MAT_T_MATRIX);
      sizes.push_back(word(bytes.take(4)));
      require(sizes.back() > 0);
      check_variable(bytes, sizes.back(), 0);
      bytes.finish();
    }
    require_memory(listing_bytes_, source_.place() + "the list of variables");
    return sizes;
  }

 private:
  void require(bool holds) const {
    if (!holds) source_.fail(damaged_mat_file);
  }

  std::size_t word(std::string bytes) const {
    return unsigned_in(std::move(bytes), starts_with_highest_);
  }

  /// Takes it from the `left` bytes of a variable.
  Element next_element(Bytes& bytes, std::size_t& left, int depth) {
    constexpr std::size_t longest_header = 256;
    require(left >= tag_bytes);
    left -= tag_bytes;
    const std::size_t first = word(bytes.take(4));
    const std::size_t second = word(bytes.take(4));
    if (const std::size_t short_length = first >> 16; short_length > 0) {
      require(short_length <= 4 && (first & 0xFFFF) != MAT_T_MATRIX);
      return {first & 0xFFFF, short_length, {second}};
    }
    Element element{first, second, {}};
    require(element.bytes <= left);
    std::size_t rest = std::min(left, (element.bytes + tag_bytes - 1) / tag_bytes * tag_bytes);
    left -= rest;
    if (element.type == MAT_T_MATRIX) {
      check_variable(bytes, element.bytes, depth + 1);
      rest -= element.bytes;
    } else if (element.bytes <= longest_header) {
      for (; element.words.size() < element.bytes / 4; rest -= 4) {
        element.words.push_back(word(bytes.take(4)));
      }
    }
    bytes.skip(rest);
    return element;
  }

  void check_variable(Bytes& bytes, const std::size_t size, int depth) {
    // matio loads a short member while it lists it, and keeps the inflater's state for a long one.
    listing_bytes_ += static_cast<double>(256 + std::min(8 * size, block_bytes));
    if (size == 0) return;
    require(depth <= deepest_nesting);
    std::size_t left = size;
    const auto next = [&] { return next_element(bytes, left, depth); };
    const Element flags = next();
    require(flags.type == MAT_T_UINT32 && flags.bytes == 8);
    const std::size_t kind = flags.words[0] & 0xFF;
    if (kind == MAT_C_OPAQUE) return bytes.skip(left);

    const Element shape = next();
    require(shape.type == MAT_T_INT32 && shape.words.size() >= 2 && shape.bytes % 4 == 0);
    double count = 1;
    for (const std::size_t extent : shape.words) count *= static_cast<double>(extent);
    require(next().type == MAT_T_INT8);
    if (kind == MAT_C_STRUCT) {
      const Element name_length = next();
      require(name_length.type == MAT_T_INT32 && name_length.bytes == 4);
      const Element names = next();
      require(names.type == MAT_T_INT8);
      const std::size_t fields = names.bytes / std::max<std::size_t>(name_length.words[0], 1);
      listing_bytes_ += static_cast<double>(64 * fields + names.bytes);
      count *= static_cast<double>(fields);
    }
    require(kind == MAT_C_SPARSE || kind == MAT_C_OBJECT || count <= static_cast<double>(size));

    const bool has_members = kind == MAT_C_STRUCT || kind == MAT_C_CELL || kind == MAT_C_FUNCTION;
    const bool is_dense = kind >= MAT_C_DOUBLE && kind <= MAT_C_UINT64;
    double parts = 0;
    for (; left > 0; ++parts) {
      const Element part = next();
      if (has_members) require(part.type == MAT_T_MATRIX);
      if (is_dense) require(part.count() == count);
      if (kind == MAT_C_SPARSE) require(part.count() >= 0);
    }
    const double value_parts = (flags.words[0] & MAT_F_COMPLEX) != 0 ? 2 : 1;
    if (has_members) require(parts == count);
    if (is_dense || kind == MAT_C_CHAR) require(parts == value_parts || count == 0);
    if (kind == MAT_C_SPARSE) require(parts == 2 + value_parts);
  }

  const MatrixSource& source_;
  bool starts_with_highest_;
  double listing_bytes_ = 0;
};

}  // namespace

std::vector<std::size_t> checked_variable_sizes(const MatrixSource& source) {
  return Checker(source).run();
}

}  // namespace sympex
