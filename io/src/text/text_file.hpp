#pragma once

#include <cstddef>
#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "sympex/io/detail/limits.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex {

/// The lines of a text file in UTF-8, however it was saved: gzipped or not; in UTF-8, UTF-16 or
/// UTF-32 with or without a byte-order mark; with LF, CRLF or CR. A line that is not valid UTF-8 is
/// read as Windows-1252. Holds little more than one line at a time.
///
/// Throws InputError for a file that is missing, damaged or not text, and for too long a line.
class TextFile {
 public:
  explicit TextFile(const std::filesystem::path& path,
                    std::size_t max_line_bytes = limits::line_bytes);
  ~TextFile();

  /// Sets `line`, without its ending and valid until the next call. False at the end of the file.
  bool next_line(std::string_view& line);

  /// Shows `visit` the coming lines until it returns false, and leaves them for next_line().
  void look_ahead(const std::function<bool(std::string_view)>& visit);

  /// A bound on the characters in the whole file; infinity for a pipe.
  double max_characters() const;

  const std::string& name() const { return name_; }

  /// Of the line last returned, from 1.
  std::size_t line_number() const { return line_number_; }

  /// "name:line: ", the start of a message about the line last returned.
  std::string place() const { return detail::message(name_, ':', line_number_, ": "); }

  template <class... Parts>
  [[noreturn]] void fail(const Parts&... parts) const {
    throw InputError(detail::message(place(), parts...));
  }

 private:
  class Decoder;

  bool read_more();
  std::string_view checked(std::string_view line);

  std::string name_;
  std::size_t max_line_bytes_;
  std::unique_ptr<Decoder> decoder_;
  std::string buffer_;
  std::string recoded_line_;
  std::size_t position_ = 0;
  std::size_t line_number_ = 0;
  bool after_carriage_return_ = false;
  bool only_ascii_ = true;
  bool looks_ahead_ = false;
};

bool is_utf8(std::string_view text);

/// True only for a regular file, since looking into a pipe would empty it.
bool is_hdf5(const std::filesystem::path& path);

/// A whole file as TextFile reads it, with "\n" after each line.
/// Throws InputError as TextFile does, and if the text is longer than `max_bytes`.
std::string read_text(const std::filesystem::path& path, std::size_t max_bytes);

}  // namespace sympex
