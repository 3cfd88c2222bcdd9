#include "text/number_reader.hpp"

#include <algorithm>
#include <charconv>
#include <clocale>
#include <cmath>
#include <cstdlib>

#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex {
namespace {

using detail::message;
constexpr auto npos = std::string_view::npos;
constexpr std::string_view no_break_space = "\xC2\xA0";

/// Text pasted from a web page has the two bytes of a no-break space between its words.
bool is_gap(char c) {
  const bool is_visible = c > ' ' && c <= '~';
  return !is_visible && (is_blank(c) || c == '\xC2' || c == '\xA0');
}

struct Number {
  double value;
  char mark;  // The decimal mark that its spelling implies, or 0.
};

void replace_all(std::string& text, std::string_view from, char to) {
  for (std::size_t at = 0; (at = text.find(from, at)) != npos;)
    text.replace(at, from.size(), 1, to);
}

/// True for "1,234" and "-12,345,678" if the separator is a comma.
bool is_grouped(std::string_view whole, char separator) {
  if (!whole.empty() && (whole.front() == '-' || whole.front() == '+')) whole.remove_prefix(1);
  if (whole.size() < 5 || whole.size() % 4 == 0 || whole.front() == '0') return false;
  for (std::size_t i = 0; i < whole.size(); ++i) {
    if ((whole.size() - i) % 4 == 0 ? whole[i] != separator : !is_digit(whole[i])) return false;
  }
  return true;
}

/// Drops separators of thousands that cannot be a decimal mark. Returns the mark implied, or 0.
char drop_grouping(std::string& text) {
  const std::size_t first = text.find_first_of(".,'");
  if (first == npos) return 0;
  const char separator = text[first];
  const std::size_t next = text.find_first_of(".,'", first + 1);
  if (separator != '\'' && next == npos) return separator;

  const std::size_t end = std::min(text.rfind(separator) + 4, text.size());
  const char mark = text[end];
  const bool ends_well = end == text.size() || mark == '.' || mark == ',';
  if (!ends_well || !is_grouped(std::string_view(text).substr(0, end), separator)) return 0;
  text.erase(std::remove(text.begin(), text.end(), separator), text.end());
  if (separator == '\'') return mark;
  return separator == '.' ? ',' : '.';
}

/// Fortran writes D or Q for E, and no letter at all before an exponent of three digits.
void mend_exponent(std::string& text) {
  const std::size_t letter = text.find_first_of("dDqQ");
  if (letter != npos) text[letter] = 'e';
  const std::size_t sign = text.find_last_of("+-");
  if (sign != npos && sign + 4 == text.size() && text.find('.') < sign &&
      is_digit(text[sign - 1])) {
    text.insert(sign, 1, 'e');
  }
}

std::optional<Number> parse_unusual(std::string_view written) {
  constexpr std::size_t longest_exact_double = 1100;
  if (written.size() > longest_exact_double || written.back() == ',') return {};
  std::string text(written);
  replace_all(text, "\xE2\x88\x92", '-');  // The minus sign, and the en dash typed for it.
  replace_all(text, "\xE2\x80\x93", '-');
  for (const std::string_view separator : {no_break_space, {"\xE2\x80\xAF"}, {"\xE2\x80\x99"}}) {
    replace_all(text, separator, '\'');
  }
  if (text.size() > 1 && text[0] == '+' && text[1] != '-') text.erase(0, 1);
  const char mark = drop_grouping(text);
  std::replace(text.begin(), text.end(), ',', '.');
  mend_exponent(text);

  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error == std::errc::invalid_argument || end != text.data() + text.size()) return {};
  if (error == std::errc::result_out_of_range) {
    // Only strtod tells underflow, which is harmless, from overflow.
    static const locale_t c_locale = newlocale(LC_NUMERIC_MASK, "C", nullptr);
    value = strtod_l(text.c_str(), nullptr, c_locale);
  }
  return Number{value, mark};
}

std::optional<Number> parse(std::string_view text) {
  if (text.empty()) return {};
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size()) return parse_unusual(text);
  return Number{value, text.find('.') == npos ? '\0' : '.'};
}

}  // namespace

std::string_view trimmed(std::string_view text) {
  for (std::size_t before = npos; text.size() < before;) {
    before = text.size();
    while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
    while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
    if (text.substr(0, 2) == no_break_space) text.remove_prefix(2);
    if (text.size() >= 2 && text.substr(text.size() - 2) == no_break_space) text.remove_suffix(2);
  }
  return text;
}

std::string_view take_word(std::string_view& line) {
  std::size_t first = 0;
  while (first < line.size() && is_gap(line[first])) ++first;
  if (first < line.size() && (line[first] == '%' || line[first] == '#')) first = line.size();
  std::size_t last = first;
  while (last < line.size() && !is_gap(line[last])) ++last;
  const std::string_view word = line.substr(first, last - first);
  line.remove_prefix(last);
  return word;
}

std::size_t count_words(std::string_view line) {
  std::size_t count = 0;
  while (!take_word(line).empty()) ++count;
  return count;
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return lower;
}

std::optional<double> parse_number(std::string_view text) {
  const std::optional<Number> number = parse(text);
  return number ? std::optional(number->value) : std::nullopt;
}

double NumberReader::read(std::string_view text, std::size_t line) {
  const std::optional<Number> number = parse(text);
  if (!number) fail(text, line, "is not a number");
  if (!std::isfinite(number->value)) fail(text, line, "is not a finite number");
  if (number->mark != 0 && (number->mark != mark_ || !confirmed_)) {
    note_mark(number->mark, text, line);
  }
  return number->value;
}

void NumberReader::note_mark(char mark, std::string_view text, std::size_t line) {
  if (mark_ == 0) {
    mark_ = mark;
    marked_text_ = text;
    marked_line_ = line;
  }
  if (mark != mark_) {
    fail(text, line,
         message("and ", in_quotes(marked_text_), " on line ", marked_line_,
                 " disagree on the decimal mark. Use a point or a comma throughout, "
                 "and no separator of thousands."));
  }
  const std::size_t first_digit = std::min(text.find_first_of("0123456789"), text.size());
  const bool has_whole_part = first_digit < text.find(mark);
  confirmed_ =
      mark == usual_mark_ || !has_whole_part || !is_grouped(text.substr(first_digit), mark);
}

void NumberReader::finish() const {
  if (mark_ == 0 || confirmed_) return;
  fail(marked_text_, marked_line_,
       message("is ambiguous: its '", mark_,
               "' may be a decimal mark or separate thousands. Write decimals with '", usual_mark_,
               "', and thousands with no separator."));
}

void NumberReader::fail(std::string_view text, std::size_t line, const std::string& cause) const {
  throw InputError(message(file_name_, ':', line, ": ", in_quotes(text), ' ', cause));
}

}  // namespace sympex
