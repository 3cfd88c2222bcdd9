#pragma once

#include <functional>
#include <memory>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "sympex/io/callable.hpp"
#include "sympex/krylov/sparse_matrix.hpp"

namespace sympex {

namespace detail {
struct TomlValue;
}

/// Numbers that are shared and not copied. They must last until their key has been read.
struct Array {
  ConstView values;
  std::vector<std::size_t> shape = {};     ///< The last axis runs fastest. Empty for one axis.
  std::shared_ptr<const void> owner = {};  ///< If set, it keeps the values alive.
};

class Value;

/// Keys, such as "time.step", with their values.
using Table = std::vector<std::pair<std::string, Value>>;

/// What a key can hold in memory: all that a run file can, and arrays, matrices and functions.
class Value {
 public:
  template <class Number, std::enable_if_t<std::is_arithmetic_v<Number>, int> = 0>
  Value(Number number)
      : Value(static_cast<double>(number), std::is_integral_v<Number>,
              std::is_same_v<Number, bool>) {}
  Value(const std::string& text);
  Value(const char* text) : Value(std::string(text)) {}

  /// For a list of numbers, a field or, with two axes, a matrix.
  /// Throws InputError if the shape does not match the values.
  Value(Array array);
  Value(std::vector<double> values);
  Value(SparseMatrix matrix);

  /// For a formula or a field.
  Value(Callable callable);
  template <class Function, class = decltype(std::function(std::declval<Function>()))>
  Value(Function function) : Value(Callable::pointwise(std::function(std::move(function)))) {}

  static Value list(const std::vector<Value>& items);
  static Value table(const Table& entries);

 private:
  friend class RunFile;
  Value(double number, bool is_whole, bool is_flag);
  explicit Value(detail::TomlValue node);

  std::shared_ptr<const detail::TomlValue> node_;
};

}  // namespace sympex
