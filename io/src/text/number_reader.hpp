#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "text/spelling.hpp"

namespace sympex {

inline bool is_blank(char c) {
  return c == ' ' || c == '\t' || c == '\f' || c == '\v';
}

inline bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

/// Without blanks and no-break spaces at either end.
std::string_view trimmed(std::string_view text);

/// Removes the first word from a line and returns it. A comment ends the line.
std::string_view take_word(std::string_view& line);

std::size_t count_words(std::string_view line);

/// With A to Z in lower case, whatever the locale.
std::string lower_case(std::string_view text);

/// In quotes and cut short, for a message.
inline std::string in_quotes(std::string_view text) {
  return '\'' + detail::excerpt(text) + '\'';
}

/// The value of a number with either decimal mark, NaN and infinity included.
std::optional<double> parse_number(std::string_view text);

/// Reads the numbers of one file as C, Fortran and spreadsheets write them, and sees to it that
/// they agree on the decimal mark.
class NumberReader {
 public:
  /// `usual_mark` is the one for which "1.234" or "1,234" needs no other number to confirm it.
  NumberReader(std::string file_name, char usual_mark)
      : file_name_(std::move(file_name)), usual_mark_(usual_mark) {}

  /// Throws InputError, naming the line, for anything but a finite number.
  double read(std::string_view text, std::size_t line);

  /// Throws InputError if the file as a whole left open whether its mark separates thousands.
  void finish() const;

  bool has_seen_a_mark() const { return mark_ != 0; }

 private:
  /// Throws InputError about a text on that line.
  [[noreturn]] void fail(std::string_view text, std::size_t line, const std::string& cause) const;
  void note_mark(char mark, std::string_view text, std::size_t line);

  std::string file_name_;
  char usual_mark_;
  char mark_ = 0;  // Of the first number that had one; the next two say which that was.
  std::string marked_text_;
  std::size_t marked_line_ = 0;
  bool confirmed_ = false;
};

}  // namespace sympex
