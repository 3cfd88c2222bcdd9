// Python's values as the library's, and back.

#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "callbacks.hpp"

namespace sympex::python {
namespace {

using Indices = nb::ndarray<const int, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

void make_matrix(SparseMatrix* place, std::size_t rows, std::size_t columns, const Indices& row,
                 const Indices& column, const InputArray& values) {
  if (row.size() != values.size() || column.size() != values.size())
    throw InputError("the indices and the values of the sparse matrix differ in number");
  const nb::gil_scoped_release released;
  std::vector<Triplet> entries(values.size());
  for (std::size_t k = 0; k < entries.size(); ++k)
    entries[k] = {row(k), column(k), values.data()[k]};
  new (place) SparseMatrix(SparseMatrix::from_triplets(rows, columns, entries));
}

// The function is called as function(count, *arguments), and returns `count` values.
void make_callable(Callable* place, nb::handle function, std::vector<std::string> parameters,
                   std::string name) {
  auto evaluate = [callback = Callback(function)](const Callable::Arguments& views, View values) {
    callback.with_gil([&](const nb::object& call) {
      nb::list arguments;
      for (const ConstView view : views) {
        arguments.append(view.size() == 1 ? nb::float_(view[0])
                                          : to_numpy({view.begin(), view.end()}));
      }
      copy_result(call(values.size(), *arguments), values);
    });
  };
  new (place) Callable{std::move(evaluate), std::move(parameters), std::move(name)};
}

Array shared(const InputArray& array) {
  Array result{view_of(array), {}, std::make_shared<InputArray>(array)};
  for (std::size_t axis = 0; axis < array.ndim(); ++axis) result.shape.push_back(array.shape(axis));
  return result;
}

Value value_of(nb::handle object) {
  if (nb::isinstance<nb::bool_>(object)) return nb::cast<bool>(object);
  if (nb::isinstance<nb::int_>(object)) return nb::cast<long long>(object);
  if (nb::isinstance<nb::float_>(object)) return nb::cast<double>(object);
  if (nb::isinstance<nb::str>(object)) return nb::cast<std::string>(object);
  if (nb::isinstance<nb::dict>(object)) return Value::table(table_of(nb::borrow<nb::dict>(object)));
  if (nb::isinstance<SparseMatrix>(object)) return nb::cast<const SparseMatrix&>(object);
  if (nb::isinstance<Callable>(object)) return nb::cast<const Callable&>(object);
  if (!nb::isinstance<nb::list>(object)) return shared(nb::cast<InputArray>(object));
  std::vector<Value> items;
  for (const nb::handle item : object) items.push_back(value_of(item));
  return Value::list(items);
}

}  // namespace

nb::object to_numpy(std::vector<double> values, std::vector<std::size_t> shape) {
  if (shape.empty()) shape = {values.size()};
  auto* const held = new std::vector<double>(std::move(values));
  const nb::capsule owner(
      held, [](void* vector) noexcept { delete static_cast<std::vector<double>*>(vector); });
  return nb::cast(nb::ndarray<nb::numpy, double>(held->data(), shape.size(), shape.data(), owner));
}

nb::str to_text(std::string_view text) {
  return nb::steal<nb::str>(
      PyUnicode_DecodeUTF8(text.data(), static_cast<Py_ssize_t>(text.size()), "replace"));
}

Table table_of(const nb::dict& tables) {
  Table table;
  for (const auto [key, value] : tables)
    table.emplace_back(nb::cast<std::string>(key), value_of(value));
  return table;
}

void bind_values(nb::module_& module) {
  nb::class_<SparseMatrix>(module, "Matrix").def("__init__", make_matrix);
  nb::class_<Callable>(module, "Function").def("__init__", make_callable);
}

}  // namespace sympex::python
