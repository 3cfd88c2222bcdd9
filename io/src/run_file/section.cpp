#include "run_file/entry.hpp"
#include "sympex/krylov/detail/large_vector.hpp"

namespace sympex {

using detail::each_of;
using detail::Entry;
using detail::RunFileContent;
using detail::TomlValue;
using Type = TomlValue::Type;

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

bool Section::is_formula(std::string_view key) const {
  const TomlValue* value = Entry(*content_, name_, key).given();
  return is_number(key) || is_text(key) || (value && value->get<Callable>());
}

bool Section::is_list(std::string_view key) const {
  const TomlValue* value = Entry(*content_, name_, key).given();
  return value && (value->type == Type::list || value->get<Array>());
}

bool Section::is_table(std::string_view key) const {
  const TomlValue* value = Entry(*content_, name_, key).given();
  return value && value->type == Type::table;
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
  return entry.numbers(entry.take(fallback));
}

std::vector<std::size_t> Section::counts(
    std::string_view key, const std::optional<std::vector<std::size_t>>& fallback) const {
  const Entry entry(*content_, name_, key);
  return each_of(entry.listed(entry.take(fallback)),
                 [&](const TomlValue& item) { return entry.count(item); });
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

std::vector<std::vector<std::string>> Section::choice_lists(
    std::string_view key, const std::vector<std::string>& names,
    const std::optional<std::string>& fallback) const {
  const Entry entry(*content_, name_, key);
  const auto choice = [&](const TomlValue& item) { return entry.choice(item, names); };
  return each_of(entry.take(fallback),
                 [&](const TomlValue& list) { return each_of(list, choice); });
}

Formula Section::formula(std::string_view key, const std::vector<std::string>& variables,
                         std::optional<double> fallback) const {
  const Entry entry(*content_, name_, key);
  return entry.formula(entry.take(fallback), variables);
}

History Section::history(std::string_view key, std::optional<double> fallback) const {
  const Entry entry(*content_, name_, key);
  return entry.history(entry.take(fallback));
}

std::vector<double> Section::field(std::string_view key, const Sites& sites,
                                   std::optional<double> fallback) const {
  std::vector<double> values = detail::large_vector<double>(sites.size());
  field_into(key, sites, values, fallback);
  return values;
}

void Section::field_into(std::string_view key, const Sites& sites, View values,
                         std::optional<double> fallback) const {
  const Entry entry(*content_, name_, key);
  entry.field(entry.take(fallback), sites, values);
}

SparseMatrix Section::matrix(std::string_view key) const {
  return matrix(key, {});
}

SparseMatrix Section::matrix(std::string_view key, const MatrixNeeds& needs) const {
  const Entry entry(*content_, name_, key);
  return entry.matrix(entry.take(), needs);
}

Section Section::table(std::string_view key) const {
  const Entry entry(*content_, name_, key);
  return {entry.nest(entry.name(), entry.given() ? entry.take() : TomlValue()), entry.name()};
}

std::vector<Section> Section::tables(std::string_view key) const {
  const Entry entry(*content_, name_, key);
  if (!entry.given()) return {};
  std::size_t number = 0;
  return each_of(entry.take(), [&](const TomlValue& item) {
    const std::string name = entry.name() + '[' + std::to_string(++number) + ']';
    return Section(entry.nest(name, item), name);
  });
}

void Section::fail(std::string_view key, const std::string& message) const {
  Entry(*content_, name_, key).fail(message);
}

}  // namespace sympex
