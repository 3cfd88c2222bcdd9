#include "run_file/toml_value.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <tuple>

#include "text/spelling.hpp"

namespace sympex::detail {
namespace {

using Type = TomlValue::Type;

TomlValue scalar(Type type, double number) {
  TomlValue value;
  value.type = type;
  value.number = number;
  return value;
}

std::string number_text(const TomlValue& value) {
  std::array<char, 32> buffer{};
  char* const first = buffer.data();
  char* const last = first + buffer.size();
  // Beyond 2⁵³ a double has rounded the integer, perhaps to one that TOML cannot hold.
  if (value.type == Type::integer && value.number > -0x1p53 && value.number < 0x1p53) {
    return {first, std::to_chars(first, last, static_cast<long long>(value.number)).ptr};
  }
  const std::string text(first, std::to_chars(first, last, value.number).ptr);
  return text.find_first_of(".en") == std::string::npos ? text + ".0" : text;
}

std::string in_quotes(const std::string& text) {
  std::string result = "\"";
  for (const char c : text) {
    const auto code = static_cast<unsigned char>(c);
    if (code < 0x20 || code == 0x7F) {
      constexpr std::string_view digits = "0123456789ABCDEF";
      result += {'\\', 'u', '0', '0', digits[code / 16], digits[code % 16]};
    } else {
      if (c == '"' || c == '\\') result += '\\';
      result += c;
    }
  }
  return result + '"';
}

}  // namespace

TomlValue TomlValue::of(double number) {
  return scalar(Type::real, number);
}

TomlValue TomlValue::of(std::size_t count) {
  return scalar(Type::integer, static_cast<double>(count));
}

TomlValue TomlValue::of(bool flag) {
  return scalar(Type::flag, flag ? 1 : 0);
}

TomlValue TomlValue::of(const std::string& text) {
  TomlValue value = scalar(Type::text, 0);
  value.text = text;
  return value;
}

const TomlValue* TomlValue::find(std::string_view name) const {
  if (type != Type::table) return nullptr;
  for (const TomlValue& item : items) {
    if (item.key == name) return &item;
  }
  return nullptr;
}

TomlValue& TomlValue::operator[](std::string_view name) {
  for (TomlValue& item : items) {
    if (item.key == name) return item;
  }
  items.emplace_back().key = name;
  return items.back();
}

void TomlValue::set(std::string_view name, TomlValue value) {
  const std::size_t dot = name.find('.');
  TomlValue& entry = (*this)[name.substr(0, dot)];
  if (dot == std::string_view::npos || entry.type != Type::table) {
    entry = dot == std::string_view::npos ? std::exchange(value, {}) : TomlValue();
    entry.key = name.substr(0, dot);
  }
  if (dot != std::string_view::npos) entry.set(name.substr(dot + 1), std::move(value));
}

TomlValue fingerprinted(TomlValue value) {
  for (TomlValue& item : value.items) item = fingerprinted(std::move(item));
  if (!value.held) return value;
  return {Type::text, 0, fingerprint(value), {}, value.key, 0, {}};
}

std::string to_toml_key(const std::string& name) {
  const bool bare = std::all_of(name.begin(), name.end(), [](char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '_' ||
           c == '-';
  });
  return bare && !name.empty() ? name : in_quotes(name);
}

std::string to_toml(const TomlValue& value) {
  if (value.is_number()) return number_text(value);
  if (value.type == Type::flag) return value.number != 0 ? "true" : "false";
  if (value.type == Type::text) return in_quotes(value.text);
  if (value.held) return fingerprint(value);
  if (value.type == Type::date) return "a date";  // No key takes one, so only messages show this.
  std::vector<std::string> items;
  items.reserve(value.items.size());
  for (const TomlValue& item : value.items) {
    items.push_back((value.type == Type::table ? to_toml_key(item.key) + " = " : "") +
                    to_toml(item));
  }
  return value.type == Type::table ? "{ " + joined(items) + " }" : "[" + joined(items) + "]";
}

bool equivalent(const TomlValue& a, const TomlValue& b) {
  if (a.is_number() && b.is_number()) return a.number == b.number;
  if (a.type != b.type) {
    const auto& [list, single] = a.type == Type::list ? std::tie(a, b) : std::tie(b, a);
    return list.type == Type::list && list.items.size() == 1 && equivalent(list.items[0], single);
  }
  return a.number == b.number && a.text == b.text &&
         std::equal(a.items.begin(), a.items.end(), b.items.begin(), b.items.end(),
                    [&](const TomlValue& x, const TomlValue& y) {
                      return (a.type == Type::list || x.key == y.key) && equivalent(x, y);
                    });
}

}  // namespace sympex::detail
