#include "report/markup.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

namespace sympex::report {
namespace {

// The bytes of the UTF-8 character that begins the text, or 0 if they are not one (RFC 3629).
std::size_t character_length(std::string_view text) {
  const auto byte = [&](std::size_t i) { return static_cast<unsigned char>(text[i]); };
  const unsigned lead = byte(0);
  if (lead < 0x80) return 1;
  const std::size_t length = lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
  if (lead < 0xC2 || lead > 0xF4 || text.size() < length) return 0;
  unsigned code = lead & (0x7FU >> length);
  for (std::size_t i = 1; i < length; ++i) {
    if ((byte(i) & 0xC0) != 0x80) return 0;
    code = code << 6 | (byte(i) & 0x3F);
  }
  constexpr unsigned smallest[] = {0, 0, 0x80, 0x800, 0x10000};
  const bool is_surrogate = code >= 0xD800 && code <= 0xDFFF;
  return code < smallest[length] || code > 0x10FFFF || is_surrogate ? 0 : length;
}

bool is_control(char character) {
  return static_cast<unsigned char>(character) < ' ';
}

bool is_markup(char character) {
  return character == '<' || character == '>' || character == '&';
}

}  // namespace

std::string decimal(double value, int digits) {
  std::array<char, 32> text{};
  char* const end = text.data() + text.size();
  const auto result = digits == all_digits ? std::to_chars(text.data(), end, value)
                                           : std::to_chars(text.data(), end, value,
                                                           std::chars_format::general, digits);
  return {text.data(), result.ptr};
}

std::optional<std::string> xml_text(std::string_view text) {
  std::string xml;
  for (std::size_t length = 0; !text.empty(); text.remove_prefix(length)) {
    length = character_length(text);
    if (length == 0 || is_control(text[0])) return {};
    if (is_markup(text[0])) {
      xml += "&#" + std::to_string(int{text[0]}) + ';';
    } else {
      xml += text.substr(0, length);
    }
  }
  return xml;
}

Json Json::text(std::string_view value) {
  constexpr std::string_view hexadecimal = "0123456789abcdef";
  std::string json = "\"";
  while (!value.empty()) {
    const std::size_t length = character_length(value);
    const char first = value[0];
    if (length == 0) {
      json += "\\ufffd";
    } else if (is_control(first) || is_markup(first) || first == '"' || first == '\\') {
      json.append("\\u00").append({hexadecimal[first / 16], hexadecimal[first % 16]});
    } else {
      json += value.substr(0, length);
    }
    value.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return Json(json + '"');
}

Json Json::number(double value, int digits) {
  return std::isfinite(value) ? Json(decimal(value, digits)) : Json();
}

Json Json::numbers(const std::vector<double>& values, int digits) {
  std::vector<Json> items;
  items.reserve(values.size());
  for (const double value : values) items.push_back(number(value, digits));
  return list(items);
}

Json Json::bytes(const std::vector<unsigned char>& values) {
  constexpr std::string_view alphabet =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string json = "\"";
  for (std::size_t first = 0; first < values.size(); first += 3) {
    const std::size_t present = std::min<std::size_t>(3, values.size() - first);
    unsigned bits = 0;
    for (std::size_t i = 0; i < 3; ++i) bits = bits << 8 | (i < present ? values[first + i] : 0U);
    for (std::size_t i = 0; i < 4; ++i) {
      json += i <= present ? alphabet[bits >> (18 - 6 * i) & 0x3F] : '=';
    }
  }
  return Json(json + '"');
}

Json Json::list(const std::vector<Json>& items) {
  std::string json = "[";
  for (const Json& item : items) json.append(json.size() > 1 ? "," : "").append(item.source_);
  return Json(json + ']');
}

Json Json::object(const std::vector<std::pair<std::string, Json>>& members) {
  std::string json = "{";
  for (const auto& [name, value] : members) {
    json.append(json.size() > 1 ? "," : "").append(text(name).source_ + ':').append(value.source_);
  }
  return Json(json + '}');
}

}  // namespace sympex::report
