// A result, in memory or in a file, as the dicts from which Python makes a Result.

#include <nanobind/stl/array.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/string.h>

#include <algorithm>

#include "binding.hpp"
#include "sympex/io/result_reader.hpp"

namespace sympex::python {
namespace {

struct NamedTable {
  const char* name;
  ResultTable in_file;
  std::vector<double> MemoryResult::*in_memory;
};

constexpr NamedTable named_tables[] = {
    {"q", ResultTable::q, &MemoryResult::q},
    {"p", ResultTable::p, &MemoryResult::p},
    {"control", ResultTable::control, &MemoryResult::control},
    {"probe_q", ResultTable::probe_q, &MemoryResult::probe_q},
    {"probe_p", ResultTable::probe_p, &MemoryResult::probe_p},
    {"probe_v", ResultTable::probe_v, &MemoryResult::probe_v},
    {"probe_a", ResultTable::probe_a, &MemoryResult::probe_a},
};

// 0 for a table that the result does not have.
std::size_t width_of(ResultTable table, const ResultLayout& layout) {
  if (table <= ResultTable::p) return layout.size;
  if (table == ResultTable::control) return layout.control_size;
  return table <= ResultTable::probe_p || layout.has_probe_motion ? layout.probes.size() : 0;
}

nb::object dense(const SparseMatrix& matrix) {
  std::vector<double> values(matrix.rows * matrix.columns);
  matrix.for_each(
      [&](std::size_t i, std::size_t j, double value) { values[i * matrix.columns + j] = value; });
  return to_numpy(std::move(values), {matrix.rows, matrix.columns});
}

nb::dict describe(const ResultLayout& layout, RunStatus status) {
  nb::dict attributes;
  attributes["status"] = to_text(name_of(status));
  attributes["config"] = to_text(layout.config);
  attributes["integrator"] = to_text(layout.integrator);
  for (const auto& [name, text] : layout.texts) attributes[to_text(name)] = to_text(text);
  for (const auto& [name, number] : layout.numbers) attributes[to_text(name)] = number;
  nb::list axes;
  for (const auto& axis : layout.axes) axes.append(to_numpy(axis));
  nb::list probes;
  for (const std::size_t index : layout.probes) probes.append(index + 1);

  nb::dict result;
  result["attributes"] = attributes;
  result["axes"] = axes;
  result["probes"] = probes;
  for (const char* group : {"tables", "monitor", "matrices"}) result[group] = nb::dict();
  return result;
}

// Tables and series are given by their shapes, for read() and series() to load.
nb::dict describe_file(const ResultReader& reader) {
  nb::dict result = describe(reader.layout(), reader.status());
  result["time"] = to_numpy(reader.times());
  for (const NamedTable& table : named_tables) {
    const std::size_t width = width_of(table.in_file, reader.layout());
    const bool by_frame = table.in_file <= ResultTable::control;
    if (width == 0) continue;
    result["tables"][table.name] =
        nb::make_tuple(by_frame ? reader.frame_count() : reader.record_count(), width);
  }
  for (const std::string& name : reader.monitor_names())
    result["monitor"][to_text(name)] = nb::make_tuple(reader.record_count());
  for (const std::string& name : reader.matrix_names())
    result["matrices"][to_text(name)] = dense(reader.matrix(name));
  return result;
}

using Range = std::array<std::size_t, 3>;  // As a Slice.

nb::object read(const ResultReader& reader, const std::string& name, Range rows, Range columns) {
  const auto* table = std::find_if(std::begin(named_tables), std::end(named_tables),
                                   [&](const NamedTable& known) { return name == known.name; });
  if (table == std::end(named_tables)) throw InputError("a result has no table '" + name + "'");
  std::vector<double> values;
  {
    const nb::gil_scoped_release released;
    values = reader.read(table->in_file, {rows[0], rows[1], rows[2]},
                         {columns[0], columns[1], columns[2]});
  }
  return to_numpy(std::move(values));
}

nb::object series(const ResultReader& reader, const std::string& name, Range rows) {
  return to_numpy(reader.monitor(name, {rows[0], rows[1], rows[2]}));
}

}  // namespace

nb::dict to_dict(MemoryResult memory) {
  nb::dict result = describe(memory.layout, memory.status);
  result["time"] = to_numpy(std::move(memory.time));
  for (const NamedTable& table : named_tables) {
    const std::size_t width = width_of(table.in_file, memory.layout);
    if (width == 0) continue;
    std::vector<double>& values = memory.*table.in_memory;
    const std::size_t rows = values.size() / width;
    result["tables"][table.name] = to_numpy(std::move(values), {rows, width});
  }
  for (auto& [name, values] : memory.monitor)
    result["monitor"][to_text(name)] = to_numpy(std::move(values));
  for (const auto& [name, matrix] : memory.layout.matrices)
    result["matrices"][to_text(name)] = dense(matrix);
  return result;
}

void bind_results(nb::module_& module) {
  nb::class_<ResultReader>(module, "Reader")
      .def(nb::init<const std::filesystem::path&>())
      .def("describe", describe_file)
      .def("read", read)
      .def("series", series);
}

}  // namespace sympex::python
