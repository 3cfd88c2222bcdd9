#include <algorithm>
#include <cmath>

#include "run_file/run_file_content.hpp"
#include "sympex/io/detail/limits.hpp"
#include "sympex/io/matrix_file.hpp"
#include "sympex/io/run_file.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "text/spelling.hpp"

namespace sympex {
namespace {

using detail::message;
using detail::RunFileContent;
using detail::TomlValue;
using Type = TomlValue::Type;

// One key of one section: finds its value, and converts that value or a part of it.
class Entry {
 public:
  Entry(RunFileContent& content, const std::string& section, std::string_view key)
      : content_(content), section_(section), key_(key), table_(content.given.find(section)) {
    content.known[section][key];
  }

  const TomlValue* given() const { return table_ ? table_->find(key_) : nullptr; }

  /// The value or else the fallback, noted as read. Valid until the next key is read.
  template <class T = double>
  const TomlValue& take(const std::optional<T>& fallback = {}) const {
    if (!given() && !fallback) content_.refuse_absence(section_, key_);
    TomlValue& noted = content_.read[section_][key_];
    noted = given() ? *given() : TomlValue::of(*fallback);
    noted.key = key_;
    return noted;
  }

  std::string name() const { return message(section_, '.', key_); }

  /// Names the line of `part` if it has one.
  std::string origin(const TomlValue* part = nullptr) const {
    const TomlValue* at = part && part->line > 0 ? part : given();
    if (!at && table_ && table_->line > 0) at = table_;
    return message(content_.place(at), ": ", name());
  }

  [[noreturn]] void expected(std::string_view what, const TomlValue& part) const {
    throw InputError(message(origin(&part), ": expected ", what, ", not ",
                             detail::excerpt(detail::to_toml(part))));
  }

  double number(const TomlValue& part) const {
    if (part.type == Type::text) return Formula(part.text, {}, origin(&part))({});
    if (!part.is_number() || !std::isfinite(part.number)) expected("a finite number", part);
    return part.number;
  }

  std::size_t count(const TomlValue& part) const {
    const double value = part.is_number() || part.type == Type::text ? number(part) : -1;
    if (value < 0 || value != std::floor(value)) expected("a whole number, 0 or more", part);
    require_at_most(value, std::size_t{1} << 53, origin(&part));
    return static_cast<std::size_t>(value);
  }

  std::string text(const TomlValue& part) const {
    if (part.type != Type::text) expected("text in quotes", part);
    return part.text;
  }

  std::string choice(const TomlValue& part, const std::vector<std::string>& names) const {
    if (part.type == Type::text && std::count(names.begin(), names.end(), part.text) > 0) {
      return part.text;
    }
    const std::string near = detail::closest_name(part.text, names);
    throw InputError(message(origin(&part), ": ", detail::excerpt(detail::to_toml(part)),
                             " is not one of ", detail::joined(names),
                             near.empty() ? "" : "; did you mean '" + near + "'?"));
  }

  Formula formula(const TomlValue& value, const std::vector<std::string>& variables) const {
    if (value.type == Type::text) return {value.text, variables, origin()};
    if (!value.is_number()) expected("a number or a formula in quotes", value);
    return {detail::to_toml(TomlValue::of(number(value))), variables, origin()};
  }

  /// The path that the value names, noted as an input file.
  std::filesystem::path source(const TomlValue& value) const {
    std::string path = text(value);
    if (path.empty()) expected("a path", value);
    const std::filesystem::path folder = content_.path.parent_path();
    std::error_code ignored;
    if (!std::filesystem::exists(folder / path, ignored)) {
      std::replace(path.begin(), path.end(), '\\', '/');  // As a run file from Windows has it.
    }
    const std::size_t dataset =
        std::filesystem::exists(folder / path, ignored) ? std::string::npos : path.rfind(":/");
    auto& files = content_.input_files;
    if (std::none_of(files.begin(), files.end(), [&](auto& file) { return file.key == name(); })) {
      files.push_back({name(), folder / path, folder / path.substr(0, dataset)});
    }
    return folder / path;
  }

 private:
  RunFileContent& content_;
  const std::string& section_;
  std::string_view key_;
  const TomlValue* table_;
};

// Converts each item of a list, or a single value as a list of one.
template <class Convert>
auto each_of(const TomlValue& value, Convert convert) {
  std::vector<decltype(convert(value))> items;
  if (value.type != Type::list) items.push_back(convert(value));
  if (value.type != Type::list) return items;
  items.reserve(value.items.size());
  for (const TomlValue& item : value.items) items.push_back(convert(item));
  return items;
}

bool looks_like_a_file(std::string_view text) {
  for (const char* ending : {".mtx", ".csv", ".txt", ".dat", ".h5"}) {
    if (text.find(ending) != std::string_view::npos) return true;
  }
  return false;
}

}  // namespace

Section::Section(std::shared_ptr<RunFileContent> content, std::string name)
    : content_(std::move(content)), name_(std::move(name)) {}

bool Section::has(std::string_view key) const {
  return Entry(*content_, name_, key).given() != nullptr;
}

bool Section::is_number(std::string_view key) const {
  const TomlValue* value = Entry(*content_, name_, key).given();
  return value && value->is_number();
}

bool Section::is_text(std::string_view key) const {
  const TomlValue* value = Entry(*content_, name_, key).given();
  return value && value->type == Type::text;
}

double Section::number(std::string_view key, std::optional<double> fallback) const {
  const Entry entry(*content_, name_, key);
  const TomlValue& value = entry.take(fallback);
  // A default such as infinity must read back from to_toml().
  return value.is_number() && value.number == fallback ? value.number : entry.number(value);
}

std::size_t Section::count(std::string_view key, std::optional<std::size_t> fallback) const {
  const Entry entry(*content_, name_, key);
  return entry.count(entry.take(fallback));
}

std::vector<double> Section::numbers(std::string_view key,
                                     const std::optional<std::vector<double>>& fallback) const {
  const Entry entry(*content_, name_, key);
  return each_of(entry.take(fallback), [&](const TomlValue& item) { return entry.number(item); });
}

std::vector<std::size_t> Section::counts(
    std::string_view key, const std::optional<std::vector<std::size_t>>& fallback) const {
  const Entry entry(*content_, name_, key);
  return each_of(entry.take(fallback), [&](const TomlValue& item) { return entry.count(item); });
}

bool Section::flag(std::string_view key, std::optional<bool> fallback) const {
  const Entry entry(*content_, name_, key);
  const TomlValue& value = entry.take(fallback);
  if (value.type != Type::flag) entry.expected("true or false", value);
  return value.number != 0;
}

std::string Section::text(std::string_view key, const std::optional<std::string>& fallback) const {
  const Entry entry(*content_, name_, key);
  return entry.text(entry.take(fallback));
}

std::string Section::choice(std::string_view key, const std::vector<std::string>& names,
                            const std::optional<std::string>& fallback) const {
  const Entry entry(*content_, name_, key);
  return entry.choice(entry.take(fallback), names);
}

std::vector<std::string> Section::choices(std::string_view key,
                                          const std::vector<std::string>& names,
                                          const std::optional<std::string>& fallback) const {
  const Entry entry(*content_, name_, key);
  return each_of(entry.take(fallback),
                 [&](const TomlValue& item) { return entry.choice(item, names); });
}

Formula Section::formula(std::string_view key, const std::vector<std::string>& variables,
                         std::optional<double> fallback) const {
  const Entry entry(*content_, name_, key);
  return entry.formula(entry.take(fallback), variables);
}

std::vector<double> Section::field(std::string_view key, const Sites& sites,
                                   std::optional<double> fallback) const {
  std::vector<double> values(sites.size());
  field_into(key, sites, values, fallback);
  return values;
}

void Section::field_into(std::string_view key, const Sites& sites, View values,
                         std::optional<double> fallback) const {
  if (values.size() != sites.size() || sites.end > sites.count) {
    fail(key, "the room for its values does not match its sites");
  }
  const Entry entry(*content_, name_, key);
  const TomlValue& value = entry.take(fallback);
  if (value.is_number()) return std::fill(values.begin(), values.end(), entry.number(value));
  if (value.type == Type::text) {
    if (looks_like_a_file(value.text)) {
      fail(key, message("to read a file, write { file = ", detail::to_toml(value), " }"));
    }
    return entry.formula(value, sites.variables()).sample(sites, values);
  }

  std::vector<double> all;
  std::string holder = "the list";
  if (value.type == Type::list) {
    all = each_of(value, [&](const TomlValue& item) { return entry.number(item); });
  } else if (value.find("file") && value.items.size() == 1) {
    const std::filesystem::path source = entry.source(*value.find("file"));
    holder = source.string();
    all = blame(key, [&] { return read_vector(source); });
  } else {
    entry.expected("a number, a list, a formula or { file = \"…\" }", value);
  }
  if (all.size() != sites.count) {
    fail(key, message(holder, " has ", all.size(), " values, but ", sites.count, " are needed"));
  }
  std::copy_n(all.data() + sites.begin, sites.size(), values.begin());
}

SparseMatrix Section::matrix(std::string_view key) const {
  const Entry entry(*content_, name_, key);
  const TomlValue& value = entry.take();
  if (value.type == Type::text) {
    const std::filesystem::path source = entry.source(value);
    return blame(key, [&] { return read_matrix(source); });
  }
  if (value.type != Type::list || value.items.empty()) {
    entry.expected("a path in quotes or a list of rows", value);
  }
  const std::size_t columns = value.items[0].items.size();
  std::vector<double> values;
  for (const TomlValue& row : value.items) {
    if (row.type != Type::list || row.items.empty()) entry.expected("a row such as [1, 0]", row);
    if (row.items.size() != columns) entry.expected(message("a row of ", columns, " values"), row);
    for (const TomlValue& item : row.items) values.push_back(entry.number(item));
  }
  return SparseMatrix::from_dense(value.items.size(), columns, values);
}

void Section::fail(std::string_view key, const std::string& message) const {
  throw InputError(Entry(*content_, name_, key).origin() + ": " + message);
}

}  // namespace sympex
