#include "text/text_file.hpp"

#include <iconv.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <fstream>
#include <limits>
#include <optional>
#include <system_error>
#include <tuple>
#include <utility>

namespace sympex {
namespace {

using detail::message;
using namespace std::string_view_literals;

bool has_at(std::string_view text, std::size_t offset, std::string_view part) {
  return offset <= text.size() && text.substr(offset, part.size()) == part;
}

/// Converts from one encoding to UTF-8.
class Converter {
 public:
  explicit Converter(const char* encoding) : state_(iconv_open("UTF-8", encoding)) {
    if (reinterpret_cast<std::intptr_t>(state_) == -1) {
      throw InputError(message("this system cannot decode ", encoding, "; save the file as UTF-8"));
    }
  }
  ~Converter() { iconv_close(state_); }
  Converter(const Converter&) = delete;
  Converter& operator=(const Converter&) = delete;

  /// Moves text from `input` to the end of `output`, up to a character that is invalid or cut off.
  void convert(std::string_view& input, std::string& output) {
    std::size_t input_left = input.size();
    std::size_t output_left = 3 * input.size();
    output.resize(output.size() + output_left);
    char* from = const_cast<char*>(input.data());
    char* to = output.data() + output.size() - output_left;
    iconv(state_, &from, &input_left, &to, &output_left);
    output.resize(output.size() - output_left);
    input = {from, input_left};
  }

 private:
  iconv_t state_;
};

/// The name of UTF-16 or UTF-32 in the right byte order, or null for text in single bytes.
const char* wide_encoding(std::string_view start) {
  if (has_at(start, 0, "\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (has_at(start, 0, "\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (has_at(start, 0, "\xFF\xFE")) return "UTF-16LE";
  if (has_at(start, 0, "\xFE\xFF")) return "UTF-16BE";

  // Without a mark, the zero bytes of digits, blanks and line ends give the encoding away.
  std::array<std::size_t, 4> zeros{};
  for (std::size_t i = 0; i < start.size(); ++i) zeros[i % 4] += start[i] == 0;
  const std::size_t words = start.size() / 4;
  if (words > 0 && zeros[3] == words && 2 * zeros[2] > words) return "UTF-32LE";
  if (words > 0 && zeros[0] == words && 2 * zeros[1] > words) return "UTF-32BE";
  const std::size_t even = zeros[0] + zeros[2];
  const std::size_t odd = zeros[1] + zeros[3];
  if (odd > 4 * even + words / 4) return "UTF-16LE";
  if (even > 4 * odd + words / 4) return "UTF-16BE";
  return nullptr;
}

/// What to say about a format that users mistake for one of ours, or null.
const char* binary_format_advice(std::string_view start) {
  struct Format {
    std::size_t offset;
    std::string_view signature;
    const char* advice;
  };
  constexpr const char* archive = "a tar archive; unpack it first";
  constexpr const char* compressed = "compressed, but not with gzip; unpack it first";
  constexpr std::array<Format, 11> formats{{
      {0, "PK\3\4", "a zip archive or a workbook; unpack it, or save the sheet as CSV"},
      {0, "\xD0\xCF\x11\xE0", "an Excel workbook; save the sheet as CSV"},
      {0, "\x89HDF", "an HDF5 file, where text is expected"},
      {0, "\x93NUMPY", "a NumPy array, where text is expected; unpack it if it is gzipped"},
      {0, "MATLAB 5.0 MAT", "a MAT-file, where text is expected; unpack it if it is gzipped"},
      {0, "Octave-1-", "in Octave's binary format; save it with -v7 or -text"},
      {257, "ustar\0"sv, archive},
      {257, "ustar  \0"sv, archive},
      {4, "1AY&SY", compressed},
      {0, "\xFD\x37zXZ", compressed},
      {0, "\x28\xB5\x2F\xFD", compressed},
  }};
  for (const Format& format : formats) {
    if (has_at(start, format.offset, format.signature)) return format.advice;
  }
  return nullptr;
}

bool is_printable_ascii(std::string_view text) {
  constexpr unsigned char end_of_file_mark = 0x1A;
  unsigned char others = 0;
  for (const char character : text) {
    const auto byte = static_cast<unsigned char>(character);
    others |= static_cast<unsigned char>((byte == 0) | (byte == end_of_file_mark) | (byte > 0x7F));
  }
  return others == 0;
}

}  // namespace

/// Unzips a file and narrows UTF-16 and UTF-32 to UTF-8, a block at a time.
class TextFile::Decoder {
 public:
  explicit Decoder(const std::filesystem::path& path)
      : name_(path.string()), file_(gzopen(path.c_str(), "rbe"), gzclose) {
    if (!file_) fail(message("cannot open the file: ", std::generic_category().message(errno)));
    std::error_code error;
    if (std::filesystem::is_directory(path, error)) fail("this is a folder, not a file");
    read_block();
    const std::string_view start = std::string_view(block_).substr(0, 4096);
    if (const char* advice = binary_format_advice(start)) fail(message("the file is ", advice));
    if (const char* encoding = wide_encoding(start)) wide_.emplace(encoding);

    constexpr double best_gzip_ratio = 1032;
    const auto size = static_cast<double>(std::filesystem::file_size(path, error));
    if (!error) max_characters = gzdirect(file_.get()) ? size : size * best_gzip_ratio;
  }

  /// Appends the next block to `text`. False at the end of the file.
  bool append_to(std::string& text) {
    if (block_.empty()) return false;
    std::string_view rest;
    if (wide_) {
      rest = block_;
      wide_->convert(rest, text);
      if (rest.size() == block_.size()) {
        fail("the file starts as UTF-16 or UTF-32 but is damaged or not text; save it as UTF-8");
      }
    } else {
      text += block_;
    }
    block_.erase(0, block_.size() - rest.size());
    if (block_.size() < block_bytes) read_block();
    return true;
  }

  /// Sets `text` to the line, from UTF-8 if it is that and else from Windows-1252.
  void recode(std::string_view line, std::string& text) {
    if (!utf8_) utf8_.emplace("UTF-8");
    std::string_view rest = line;
    text.clear();
    utf8_->convert(rest, text);
    if (rest.empty()) return;

    if (!legacy_) legacy_.emplace("WINDOWS-1252");
    text.clear();
    for (std::size_t done = 0; done < line.size();) {
      rest = line.substr(done, 256);
      legacy_->convert(rest, text);
      done = static_cast<std::size_t>(rest.data() - line.data());
      if (rest.empty()) continue;
      text += "\xEF\xBF\xBD";  // Five bytes mean nothing in this code page, but do in others.
      ++done;
    }
  }

  double max_characters = std::numeric_limits<double>::infinity();

 private:
  static constexpr unsigned block_bytes = 1U << 16;

  [[noreturn]] void fail(std::string_view cause) const {
    throw InputError(message(name_, ": ", cause));
  }

  void read_block() {
    const std::size_t kept = block_.size();
    block_.resize(kept + block_bytes);
    const int count = gzread(file_.get(), block_.data() + kept, block_bytes);
    int status = Z_OK;
    gzerror(file_.get(), &status);
    if (status == Z_ERRNO) {
      fail(message("cannot read the file: ", std::generic_category().message(errno)));
    }
    if (status != Z_OK) fail("the gzip data are damaged or cut off; copy the file again");
    block_.resize(kept + static_cast<std::size_t>(count));
  }

  std::string name_;
  std::unique_ptr<gzFile_s, int (*)(gzFile)> file_;
  std::string block_;
  std::optional<Converter> wide_;
  std::optional<Converter> utf8_;
  std::optional<Converter> legacy_;
};

TextFile::TextFile(const std::filesystem::path& path, std::size_t max_line_bytes)
    : name_(path.string()),
      max_line_bytes_(max_line_bytes),
      decoder_(std::make_unique<Decoder>(path)) {}

TextFile::~TextFile() = default;

double TextFile::max_characters() const {
  return decoder_->max_characters;
}

bool TextFile::next_line(std::string_view& line) {
  if (after_carriage_return_ && (position_ < buffer_.size() || read_more()) &&
      buffer_[position_] == '\n') {
    ++position_;
  }
  std::size_t length = 0;
  bool ended = false;
  do {
    const char* first = buffer_.data() + position_;
    const char* last = buffer_.data() + buffer_.size();
    const char* end =
        std::find_if(first + length, last, [](char c) { return c == '\n' || c == '\r'; });
    length = static_cast<std::size_t>(end - first);
    ended = end != last;
    if (length > max_line_bytes_) {
      ++line_number_;
      fail("the line is longer than the limit of ", max_line_bytes_, " bytes");
    }
  } while (!ended && read_more());
  after_carriage_return_ = ended && buffer_[position_ + length] == '\r';
  if (!ended && length == 0) return false;

  ++line_number_;
  line = {buffer_.data() + position_, length};
  position_ += length + (ended ? 1 : 0);
  if (!only_ascii_ && !is_printable_ascii(line)) line = checked(line);
  return true;
}

void TextFile::look_ahead(const std::function<bool(std::string_view)>& visit) {
  const auto before = std::tuple(position_, line_number_, after_carriage_return_, false);
  looks_ahead_ = true;
  std::string_view line;
  while (position_ < 2 * max_line_bytes_ && next_line(line) && visit(line)) continue;
  std::tie(position_, line_number_, after_carriage_return_, looks_ahead_) = before;
}

bool TextFile::read_more() {
  if (!looks_ahead_) buffer_.erase(0, std::exchange(position_, 0));
  const std::size_t kept = buffer_.size();
  if (!decoder_->append_to(buffer_)) return false;
  only_ascii_ = only_ascii_ && is_printable_ascii(std::string_view(buffer_).substr(kept));
  return true;
}

std::string_view TextFile::checked(std::string_view line) {
  if (line.find('\0') != std::string_view::npos) {
    fail("the line holds a zero byte, so the file is damaged or not text");
  }
  // A mark can start any line of files that were joined, and DOS ends a file with Ctrl-Z.
  while (has_at(line, 0, "\xEF\xBB\xBF")) line.remove_prefix(3);
  if (!line.empty() && line.back() == '\x1A') line.remove_suffix(1);
  decoder_->recode(line, recoded_line_);
  return recoded_line_;
}

bool is_utf8(std::string_view text) {
  std::string copy;
  Converter("UTF-8").convert(text, copy);
  return text.empty();
}

// The signature follows a user block, which MATLAB makes 512 bytes long.
bool is_hdf5(const std::filesystem::path& path) {
  std::error_code error;
  if (!std::filesystem::is_regular_file(path, error)) return false;
  std::ifstream file(path, std::ios::binary);
  std::array<char, 8> start{};
  for (std::streamoff offset = 0; file.seekg(offset).read(start.data(), start.size());
       offset = std::max<std::streamoff>(512, 2 * offset)) {
    if (std::string_view(start.data(), start.size()) == "\x89HDF\r\n\x1A\n") return true;
  }
  return false;
}

std::string read_text(const std::filesystem::path& path, std::size_t max_bytes) {
  TextFile file(path, max_bytes);
  std::string text;
  for (std::string_view line; file.next_line(line);) {
    if (text.size() + line.size() > max_bytes) {
      throw InputError(
          message(file.name(), ": the file is longer than the limit of ", max_bytes, " bytes"));
    }
    text.append(line).push_back('\n');
  }
  return text;
}

}  // namespace sympex
