// The forms in which a key can say how a load varies in time.

#include "run_file/entry.hpp"
#include "sympex/krylov/detail/message.hpp"

namespace sympex {

History history_of(const Formula& formula) {
  if (formula.is_constant()) return formula({0.0});
  const History::Function value = [formula](double t) { return formula({t}); };
  if (formula.is_callable()) return {value, {}};
  return {value, {}, [formula](double from, double to) { return formula.breaks(from, to); }};
}

namespace detail {

using Type = TomlValue::Type;

Samples Entry::samples_of_rows(const TomlValue& rows) const {
  const char* const form = "rows of time and value, or { values = […], step = … }";
  const auto* array = rows.get<Array>();
  const bool has_rows =
      array ? array->shape.size() == 2 : !rows.items.empty() && rows.items[0].type == Type::list;
  if (!has_rows) expected(form, rows);
  const SparseMatrix table = written_matrix(rows);
  if (table.columns != 2) expected(form, rows);
  Samples samples{std::vector<double>(table.rows), std::vector<double>(table.rows)};
  table.for_each([&](std::size_t row, std::size_t column, double value) {
    (column == 0 ? samples.times : samples.values)[row] = value;
  });
  return samples;
}

Samples Entry::samples_of_table(const TomlValue& table) const {
  allow_only(table, {"file", "times", "values", "step", "scale"});
  const TomlValue* file = table.find("file");
  const TomlValue* times = table.find("times");
  const TomlValue* values = table.find("values");
  std::optional<double> step;
  if (const TomlValue* given = table.find("step")) {
    step = number(*given);
    if (*step <= 0) expected("a positive step", *given);
  }
  if (file ? times || values : !values || step.has_value() == (times != nullptr))
    expected("{ file }, { file, step }, { times, values } or { values, step }", table);

  if (file) {
    const std::filesystem::path path = source(*file);
    return blame([&] { return read_history(path, step); });
  }
  Samples samples{times ? numbers(*times) : std::vector<double>(), numbers(*values)};
  for (std::size_t k = 0; step && k < samples.values.size(); ++k)
    samples.times.push_back(static_cast<double>(k) * *step);
  return samples;
}

History Entry::history(const TomlValue& value) const {
  const bool has_rows = value.type == Type::list || value.get<Array>();
  if (!has_rows && value.type != Type::table) {
    refuse_bare_path(value);
    return history_of(formula(value, {"t"}));
  }
  Samples samples = has_rows ? samples_of_rows(value) : samples_of_table(value);
  if (const TomlValue* given = value.find("scale")) {
    const double scale = number(*given);
    for (double& sample : samples.values) sample *= scale;
  }
  return blame([&] { return History::table(std::move(samples.times), std::move(samples.values)); });
}

}  // namespace detail
}  // namespace sympex
