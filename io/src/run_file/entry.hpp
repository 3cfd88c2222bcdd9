#pragma once

#include "run_file/run_file_content.hpp"
#include "sympex/io/history_file.hpp"

namespace sympex::detail {

/// One key of one section: finds its value, and converts that value or a part of it.
class Entry {
 public:
  Entry(RunFileContent& content, const std::string& section, std::string_view key);

  const TomlValue* given() const { return table_ ? table_->find(key_) : nullptr; }

  /// The value or else the fallback, noted as read. Valid until the next key is read.
  template <class T = double>
  const TomlValue& take(const std::optional<T>& fallback = {}) const {
    if (!given() && !fallback) content_.refuse_absence(section_, key_);
    TomlValue& noted = content_.read[section_][key_];
    noted = given() ? fingerprinted(*given()) : TomlValue::of(*fallback);
    noted.key = key_;
    return given() ? *given() : noted;
  }

  std::string name() const;
  [[noreturn]] void fail(const std::string& cause) const;
  [[noreturn]] void expected(std::string_view what, const TomlValue& part) const;

  /// What the getters of Section with these names return.
  double number(const TomlValue& part) const;
  std::size_t count(const TomlValue& part) const;
  std::vector<double> numbers(const TomlValue& value) const;
  std::string text(const TomlValue& part) const;
  std::string choice(const TomlValue& part, const std::vector<std::string>& names) const;
  Formula formula(const TomlValue& value, const std::vector<std::string>& variables) const;
  void field(const TomlValue& value, const Sites& sites, View values) const;
  SparseMatrix matrix(const TomlValue& value, MatrixNeeds needs) const;
  History history(const TomlValue& value) const;

  /// The value, with an array or a file turned into a list.
  TomlValue listed(const TomlValue& value) const;

  /// The content that makes a table within this key a section of that name.
  std::shared_ptr<RunFileContent> nest(const std::string& name, const TomlValue& table) const;

 private:
  /// Names the line of `part` if it has one.
  std::string origin(const TomlValue* part = nullptr) const;

  /// The path that the value names, noted as an input file.
  std::filesystem::path source(const TomlValue& value) const;

  /// Throws unless each key of the table is one of `names`.
  void allow_only(const TomlValue& table, const std::vector<std::string>& names) const;

  /// The format that { file, format } names; empty if it names none.
  std::string format(const TomlValue& table) const;

  /// Throws for a text that is meant as a path, where a formula would stand.
  void refuse_bare_path(const TomlValue& value) const;

  /// Flattens lists within lists, which must have that shape from `axis` on.
  void append_nested(const TomlValue& part, const std::vector<std::size_t>& shape, std::size_t axis,
                     std::vector<double>& values) const;

  SparseMatrix written_matrix(const TomlValue& value) const;
  Samples samples_of_rows(const TomlValue& rows) const;
  Samples samples_of_table(const TomlValue& table) const;

  template <class Work>
  auto blame(const Work& work) const {
    try {
      return work();
    } catch (const InputError& error) {
      fail(error.what());
    }
  }

  RunFileContent& content_;
  const std::string& section_;
  std::string_view key_;
  const TomlValue* table_;
};

/// Converts each item of a list, or a single value as a list of one.
template <class Convert>
auto each_of(const TomlValue& value, Convert convert) {
  if (value.type != TomlValue::Type::list) return std::vector(1, convert(value));
  std::vector<decltype(convert(value))> items;
  items.reserve(value.items.size());
  for (const TomlValue& item : value.items) items.push_back(convert(item));
  return items;
}

}  // namespace sympex::detail
