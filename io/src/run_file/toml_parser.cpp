#include <toml++/toml.h>

#include <algorithm>

#include "run_file/toml_value.hpp"
#include "sympex/io/detail/limits.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/errors.hpp"
#include "text/spelling.hpp"

namespace sympex::detail {
namespace {

using Type = TomlValue::Type;

// The position of the last character of the string that opens at `start`.
std::size_t end_of_string(std::string_view text, std::size_t start) {
  const char quote = text[start];
  const std::string_view mark =
      text.substr(start, text.substr(start, 3) == std::string(3, quote) ? 3 : 1);
  for (std::size_t k = start + mark.size(); k < text.size(); ++k) {
    if (text[k] == '\\' && quote == '"') {
      ++k;
    } else if (text.substr(k, mark.size()) == mark) {
      // A multi-line string may end in quotes of its own.
      return mark.size() == 1 ? k : std::min(text.find_first_not_of(quote, k), text.size()) - 1;
    }
  }
  return text.size();
}

// toml++ limits neither its memory nor the parts of a dotted key, over which it recurses.
void check_size(std::string_view text, const std::string& name) {
  constexpr std::size_t most_key_parts = 8;
  constexpr double bytes_per_value = 400;
  double values = 0;
  std::size_t dots = 0;
  for (std::size_t k = 0; k < text.size(); ++k) {
    const char c = text[k];
    if (c == '"' || c == '\'') {
      k = end_of_string(text, k);
    } else if (c == '#') {
      k = std::min(text.find('\n', k), text.size()) - 1;
    } else if (c == ',' || c == '=' || c == '[' || c == '\n') {
      values += c == '\n' ? 0 : 1;
      dots = 0;
    } else if (c == '.' && ++dots == most_key_parts) {
      throw InputError(message(name, ':', 1 + std::count(text.begin(), text.begin() + k, '\n'),
                               ": too many dots for a key or a number; formulas need quotes, and "
                               "the values of a list need commas"));
    }
  }
  if (values > 1e4) require_memory(values * bytes_per_value, name + ": reading this run file");
}

TomlValue convert(const toml::node& node, bool keep_lines) {
  TomlValue value;
  if (const auto* table = node.as_table()) {
    for (const auto& [key, item] : *table) {
      value.items.push_back(convert(item, keep_lines));
      value.items.back().key = key.str();
    }
    std::stable_sort(value.items.begin(), value.items.end(),
                     [](const TomlValue& a, const TomlValue& b) { return a.line < b.line; });
  } else if (const auto* list = node.as_array()) {
    value.type = Type::list;
    value.items.reserve(list->size());
    for (const toml::node& item : *list) value.items.push_back(convert(item, keep_lines));
  } else if (const auto* integer = node.as_integer()) {
    value.type = Type::integer;
    value.number = static_cast<double>(integer->get());
  } else if (const auto* real = node.as_floating_point()) {
    value = TomlValue::of(real->get());
  } else if (const auto* flag = node.as_boolean()) {
    value = TomlValue::of(flag->get());
  } else if (const auto* text = node.as_string()) {
    value = TomlValue::of(text->get());
  } else {
    value.type = Type::date;
  }
  value.line = keep_lines ? node.source().begin.line : 0;
  return value;
}

std::string_view line_of(std::string_view text, std::size_t number) {
  for (; number > 1 && text.find('\n') != std::string_view::npos; --number) {
    text.remove_prefix(text.find('\n') + 1);
  }
  return text.substr(0, text.find('\n'));
}

// The way out of the usual slips in a line "key = value".
std::string_view advice_for(std::string_view line) {
  constexpr auto none = std::string_view::npos;
  const std::size_t start = line.find_first_not_of("= \t", line.find('='));
  if (start == none) return "";
  const std::string_view value = line.substr(start, line.find('#', start) - start);
  if (value.find("“") != none || value.find("”") != none) return "; use straight quotes";
  if (value.find('\\') != none) return "; write paths with / or in 'single quotes'";
  if (value.find_first_of("\"'[{") != none) return "";
  if (value.find_first_not_of("0123456789+-.,eE \t") != none) {
    return "; names, paths and formulas need quotes";
  }
  if (value.find(',') != none) return "; write decimals with a point, and lists in [brackets]";
  return value.find('.') != none ? "; a point needs a digit on each side" : "";
}

}  // namespace

TomlValue parse_toml(std::string_view text, const std::string& name) {
  check_size(text, name);
  try {
    return convert(toml::parse(text), true);
  } catch (const toml::parse_error& error) {
    const std::string_view line = line_of(text, error.source().begin.line);
    const bool repeated = error.description().find("redefine") != std::string_view::npos;
    throw InputError(message(name, ':', error.source().begin.line, ": '", excerpt(line),
                             "' is not valid TOML (", error.description(), ')',
                             repeated ? "" : advice_for(line)));
  }
}

std::optional<TomlValue> parse_toml_value(std::string_view text) {
  const std::string document = message("value = ", text);
  try {
    check_size(document, "");
    TomlValue table = convert(toml::parse(document), false);
    if (table.items.size() != 1 || table.items[0].type == Type::date) return {};
    return std::move(table.items[0]);
  } catch (const toml::parse_error&) {
    return {};
  } catch (const InputError&) {
    return {};
  }
}

}  // namespace sympex::detail
