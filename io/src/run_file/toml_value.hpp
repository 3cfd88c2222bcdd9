#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "sympex/io/value.hpp"

namespace sympex::detail {

/// A TOML value as a plain tree, so that only one file has to compile the parser.
struct TomlValue {
  enum class Type { integer, real, flag, text, date, list, table, held };
  using Held = std::variant<Array, SparseMatrix, Callable>;

  Type type = Type::table;
  double number = 0;  ///< Also holds a flag.
  std::string text;
  std::vector<TomlValue> items;      ///< Of a list, or of a table in the order of the file.
  std::string key;                   ///< Within its table.
  std::size_t line = 0;              ///< From 1, or 0 if it does not come from the file.
  std::shared_ptr<const Held> held;  ///< What only tables in memory have.

  static TomlValue of(double number);
  static TomlValue of(std::size_t count);
  static TomlValue of(bool flag);
  static TomlValue of(const std::string& text);
  template <class Item>
  static TomlValue of(const std::vector<Item>& items) {
    TomlValue list;
    list.type = Type::list;
    for (const Item& item : items) list.items.push_back(of(item));
    return list;
  }

  bool is_number() const { return type == Type::integer || type == Type::real; }

  /// What is held, if it is a T.
  template <class T>
  const T* get() const {
    return std::get_if<T>(held.get());
  }

  /// The table's entry, or null.
  const TomlValue* find(std::string_view name) const;

  /// The table's entry, which is added as an empty table if it is absent.
  TomlValue& operator[](std::string_view name);

  /// Replaces an entry, which may lie deeper, as "time.step" does.
  void set(std::string_view name, TomlValue value);
};

/// The text that stands for a held value: a checksum, or the name of a function.
std::string fingerprint(const TomlValue& value);

/// The value with all that it holds replaced by that text.
TomlValue fingerprinted(TomlValue value);

/// Throws InputError, "`name`:3: …", if the text is not TOML.
TomlValue parse_toml(std::string_view text, const std::string& name);

/// The value that stands to the right of an equals sign, if the text is one. Its lines are 0.
std::optional<TomlValue> parse_toml_value(std::string_view text);

/// The value on one line. Numbers read back exactly.
std::string to_toml(const TomlValue& value);

/// The name as a key: in quotes if it needs them.
std::string to_toml_key(const std::string& name);

/// Whether they mean the same: 1 and 1.0 do, and so do a value and a list of that value alone.
bool equivalent(const TomlValue& a, const TomlValue& b);

}  // namespace sympex::detail
