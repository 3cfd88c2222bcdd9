#include "sympex/io/run_file.hpp"

#include <algorithm>

#include "run_file/run_file_content.hpp"
#include "sympex/io/detail/limits.hpp"
#include "text/spelling.hpp"
#include "text/text_file.hpp"

namespace sympex {
namespace {

using detail::excerpt;
using detail::message;
using detail::RunFileContent;
using detail::TomlValue;

std::vector<std::string> keys_of(const TomlValue& table) {
  std::vector<std::string> keys;
  keys.reserve(table.items.size());
  for (const TomlValue& entry : table.items) keys.push_back(entry.key);
  return keys;
}

const TomlValue* find(const TomlValue& sections, std::string_view section, std::string_view key) {
  const TomlValue* table = sections.find(section);
  return table ? table->find(key) : nullptr;
}

std::string_view trimmed(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(' '), text.size()));
  return text.substr(0, text.find_last_not_of(' ') + 1);
}

void apply_override(std::string_view assignment, TomlValue& sections) {
  const std::size_t equals = std::min(assignment.find('='), assignment.size());
  const std::string_view name = trimmed(assignment.substr(0, equals));
  const std::string_view text = trimmed(assignment.substr(std::min(equals + 1, assignment.size())));
  const auto dots = std::count(name.begin(), name.end(), '.');
  if (text.empty() || dots < 1 || dots > 2) {
    throw InputError(message("--set '", excerpt(assignment),
                             "': write section.key=value, as in time.step=0.01"));
  }
  if (!detail::parse_toml_value(detail::to_toml(TomlValue::of(std::string(assignment))))) {
    throw InputError(message("--set '", excerpt(assignment), "': this is not UTF-8 text"));
  }
  sections.set(name, detail::parse_toml_value(text).value_or(TomlValue::of(std::string(text))));
}

// The known "section.key" that an unknown key may stand for: a near one in its own section, or the
// same one in another.
std::string suggest_key(const TomlValue& known, const std::string& section,
                        const std::string& key) {
  if (const TomlValue* own = known.find(section)) {
    const std::string near = detail::closest_name(key, keys_of(*own));
    if (!near.empty() && near != key) return section + '.' + near;
  }
  for (const TomlValue& other : known.items) {
    if (other.key != section && other.find(key)) return other.key + '.' + key;
  }
  return {};
}

[[noreturn]] void refuse_section(const RunFileContent& content, const TomlValue& section,
                                 const std::string& suggestion) {
  throw InputError(
      message(content.place(&section), ": unknown section [", excerpt(section.key), "]; ",
              suggestion.empty() ? "the sections are " + detail::joined(keys_of(content.known))
                                 : "did you mean [" + suggestion + "]?"));
}

std::shared_ptr<RunFileContent> content_of(const std::filesystem::path& path, TomlValue given,
                                           const std::string& setter) {
  auto content = std::make_shared<RunFileContent>(RunFileContent{path, setter, std::move(given)});
  for (const TomlValue& entry : content->given.items) {
    if (entry.type != TomlValue::Type::table) {
      throw InputError(message(content->place(&entry), ": '", excerpt(entry.key),
                               "' must stand under a section such as [problem] or [time]"));
    }
  }
  // The problem is read late, since it takes longest, but is written first.
  content->read["problem"];
  content->read["initial"];
  return content;
}

}  // namespace

std::string RunFileContent::place(const TomlValue* value) const {
  if (!value) return path.string();
  return value->line == 0 ? setter : message(path.string(), ':', value->line);
}

void RunFileContent::refuse_key(const TomlValue& section, const TomlValue& entry,
                                const std::string& suggestion) const {
  const TomlValue* keys = known.find(section.key);
  std::string advice = "did you mean '" + suggestion + "'?";
  if (keys->find(entry.key)) {
    advice = "it does not apply together with the other keys";
  } else if (suggestion.empty()) {
    advice = message('[', section.key, "] takes ", detail::joined(keys_of(*keys)));
  }
  throw InputError(message(place(&entry), ": unknown key '", section.key, '.', excerpt(entry.key),
                           "'; ", advice));
}

void RunFileContent::refuse_absence(const std::string& section, std::string_view key) const {
  const std::string name = message(section, '.', key);
  const TomlValue* table = given.find(section);
  for (const TomlValue& entry : (table ? *table : given).items) {
    if (table && !find(known, section, entry.key) && detail::resembles(entry.key, key)) {
      refuse_key(*table, entry, name);
    }
    if (!table && !known.find(entry.key) && detail::resembles(entry.key, section)) {
      refuse_section(*this, entry, section);
    }
  }
  throw InputError(message(
      place(table && table->line > 0 ? table : nullptr), ": '", name, "' is missing; add '", key,
      " = …' ",
      section.find('.') == std::string::npos ? "under [" + section + ']' : "to that table"));
}

RunFile::RunFile(std::shared_ptr<RunFileContent> content) : content_(std::move(content)) {}

RunFile RunFile::read(const std::filesystem::path& path,
                      const std::vector<std::string>& overrides) {
  return parse(read_text(path, limits::run_file_bytes), path, overrides);
}

RunFile RunFile::parse(std::string_view text, const std::filesystem::path& path,
                       const std::vector<std::string>& overrides) {
  auto content = content_of(path, detail::parse_toml(text, path.string()), "--set");
  for (const std::string& assignment : overrides) apply_override(assignment, content->given);
  return RunFile(std::move(content));
}

RunFile RunFile::of(const Table& tables) {
  return parse("", "run").with(tables);
}

RunFile RunFile::with(const Table& changes) const {
  TomlValue given = content_->given;
  for (const auto& [name, value] : changes) {
    const bool is_section =
        name.find('.') == std::string::npos && value.node_->type == TomlValue::Type::table;
    if (!is_section) given.set(name, *value.node_);
    if (!is_section) continue;
    for (const TomlValue& entry : value.node_->items) given[name].set(entry.key, entry);
  }
  return RunFile(content_of(path(), std::move(given), path().string()));
}

const std::filesystem::path& RunFile::path() const {
  return content_->path;
}

Section RunFile::section(std::string_view name) const {
  content_->known[name];
  return {content_, std::string(name)};
}

void RunFile::refuse_unknown_keys() const {
  const TomlValue& known = content_->known;
  for (const TomlValue& section : content_->given.items) {
    if (!known.find(section.key)) {
      refuse_section(*content_, section, detail::closest_name(section.key, keys_of(known)));
    }
    for (const TomlValue& entry : section.items) {
      if (!find(content_->read, section.key, entry.key)) {
        content_->refuse_key(section, entry, suggest_key(known, section.key, entry.key));
      }
    }
  }
  for (const auto& table : content_->nested) RunFile(table.second).refuse_unknown_keys();
}

std::string RunFile::to_toml() const {
  std::string text;
  for (const TomlValue& section : content_->read.items) {
    if (section.items.empty()) continue;
    text += message(text.empty() ? "[" : "\n[", detail::to_toml_key(section.key), "]\n");
    for (const TomlValue& entry : section.items) {
      text += message(detail::to_toml_key(entry.key), " = ", detail::to_toml(entry), '\n');
    }
  }
  return text;
}

std::vector<ChangedKey> RunFile::changes_since(std::string_view earlier_toml) const {
  const TomlValue earlier = detail::parse_toml(earlier_toml, "the stored run file");
  std::vector<ChangedKey> changes;
  for (const TomlValue& section : content_->read.items) {
    for (const TomlValue& now : section.items) {
      const TomlValue* before = find(earlier, section.key, now.key);
      if (before && detail::equivalent(*before, now)) continue;
      changes.push_back({section.key + '.' + now.key, before ? detail::to_toml(*before) : "",
                         detail::to_toml(now)});
    }
  }
  for (const TomlValue& section : earlier.items) {
    for (const TomlValue& before : section.items) {
      if (find(content_->read, section.key, before.key)) continue;
      changes.push_back({section.key + '.' + before.key, detail::to_toml(before), ""});
    }
  }
  return changes;
}

std::vector<InputFile> RunFile::input_files() const {
  std::vector<InputFile> files = content_->input_files;
  for (const auto& table : content_->nested) {
    for (const InputFile& file : RunFile(table.second).input_files()) files.push_back(file);
  }
  return files;
}

}  // namespace sympex
