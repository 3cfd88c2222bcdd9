#include "sympex/io/value.hpp"

#include <numeric>

#include "run_file/toml_value.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex {
namespace {

using detail::TomlValue;

// Up to this length an array is stored as a list, so that a result shows it and not a checksum.
constexpr std::size_t longest_list = 16;

TomlValue holding(TomlValue::Held held) {
  TomlValue value;
  value.type = TomlValue::Type::held;
  value.held = std::make_shared<const TomlValue::Held>(std::move(held));
  return value;
}

TomlValue node_of(Array array) {
  auto& [values, shape, owner] = array;
  if (shape.empty()) shape = {values.size()};
  const auto count = std::accumulate(shape.begin(), shape.end(), 1.0, std::multiplies());
  if (count != static_cast<double>(values.size())) {
    throw InputError(
        detail::message("an array of ", values.size(), " values has a shape for ", count));
  }
  if (shape.size() > 1 || values.size() > longest_list) return holding(std::move(array));
  return TomlValue::of(std::vector(values.begin(), values.end()));
}

Array owning(std::vector<double> values) {
  const auto owner = std::make_shared<const std::vector<double>>(std::move(values));
  return {*owner, {}, owner};
}

}  // namespace

Value::Value(TomlValue node) : node_(std::make_shared<const TomlValue>(std::move(node))) {}

Value::Value(double number, bool is_whole, bool is_flag) {
  TomlValue node = is_flag ? TomlValue::of(number != 0) : TomlValue::of(number);
  if (is_whole && !is_flag) node.type = TomlValue::Type::integer;
  *this = Value(std::move(node));
}

Value::Value(const std::string& text) : Value(TomlValue::of(text)) {}
Value::Value(Array array) : Value(node_of(std::move(array))) {}
Value::Value(std::vector<double> values) : Value(owning(std::move(values))) {}
Value::Value(SparseMatrix matrix) : Value(holding(std::move(matrix))) {}
Value::Value(Callable callable) : Value(holding(std::move(callable))) {}

Value Value::list(const std::vector<Value>& items) {
  TomlValue list = TomlValue::of(std::vector<double>());
  for (const Value& item : items) list.items.push_back(*item.node_);
  return Value(std::move(list));
}

Value Value::table(const Table& entries) {
  TomlValue table;
  for (const auto& [key, value] : entries) table.set(key, *value.node_);
  return Value(std::move(table));
}

}  // namespace sympex
