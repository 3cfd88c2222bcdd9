#include "run_file/entry.hpp"

#include <algorithm>
#include <cmath>

#include "sympex/io/detail/limits.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "text/spelling.hpp"

namespace sympex::detail {

using Type = TomlValue::Type;

Entry::Entry(RunFileContent& content, const std::string& section, std::string_view key)
    : content_(content), section_(section), key_(key), table_(content.given.find(section)) {
  content.known[section][key];
}

std::string Entry::name() const {
  return message(section_, '.', key_);
}

std::string Entry::origin(const TomlValue* part) const {
  const TomlValue* at = part && part->line > 0 ? part : given();
  if (!at && table_ && table_->line > 0) at = table_;
  return message(content_.place(at), ": ", name());
}

void Entry::fail(const std::string& cause) const {
  throw InputError(origin() + ": " + cause);
}

void Entry::expected(std::string_view what, const TomlValue& part) const {
  throw InputError(message(origin(&part), ": expected ", what, ", not ", excerpt(to_toml(part))));
}

double Entry::number(const TomlValue& part) const {
  if (part.type == Type::text) return Formula(part.text, {}, origin(&part))({});
  if (!part.is_number() || !std::isfinite(part.number)) expected("a finite number", part);
  return part.number;
}

std::size_t Entry::count(const TomlValue& part) const {
  const double value = part.is_number() || part.type == Type::text ? number(part) : -1;
  if (value < 0 || value != std::floor(value)) expected("a whole number, 0 or more", part);
  require_at_most(value, std::size_t{1} << 53, origin(&part));
  return static_cast<std::size_t>(value);
}

std::vector<double> Entry::numbers(const TomlValue& value) const {
  return each_of(listed(value), [&](const TomlValue& item) { return number(item); });
}

std::string Entry::text(const TomlValue& part) const {
  if (part.type != Type::text) expected("text in quotes", part);
  return part.text;
}

std::string Entry::choice(const TomlValue& part, const std::vector<std::string>& names) const {
  if (part.type == Type::text && std::count(names.begin(), names.end(), part.text) > 0) {
    return part.text;
  }
  const std::string near = closest_name(part.text, names);
  throw InputError(message(origin(&part), ": ", excerpt(to_toml(part)), " is not one of ",
                           joined(names), near.empty() ? "" : "; did you mean '" + near + "'?"));
}

Formula Entry::formula(const TomlValue& value, const std::vector<std::string>& variables) const {
  if (const auto* callable = value.get<Callable>())
    return Formula::of(*callable, variables, origin());
  if (value.type == Type::text) return {value.text, variables, origin()};
  if (!value.is_number()) expected("a number or a formula in quotes", value);
  return {to_toml(TomlValue::of(number(value))), variables, origin()};
}

void Entry::allow_only(const TomlValue& table, const std::vector<std::string>& names) const {
  for (const TomlValue& item : table.items) {
    if (std::count(names.begin(), names.end(), item.key) > 0) continue;
    const std::string near = closest_name(item.key, names);
    fail(message(
        "unknown key '", excerpt(item.key), "'; ",
        near.empty() ? "this table takes " + joined(names) : "did you mean '" + near + "'?"));
  }
}

std::shared_ptr<RunFileContent> Entry::nest(const std::string& name, const TomlValue& table) const {
  if (table.type != Type::table) expected("a table such as { key = 1 }", table);
  std::shared_ptr<RunFileContent>& nested = content_.nested[name];
  if (nested) return nested;
  nested = std::make_shared<RunFileContent>(RunFileContent{content_.path, content_.setter, {}});
  nested->given.items.emplace_back(table).key = name;
  nested->known[name];
  return nested;
}

}  // namespace sympex::detail
