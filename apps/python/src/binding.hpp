#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <memory>
#include <string>
#include <vector>

#include "sympex/io/memory_result.hpp"
#include "sympex/io/run_file.hpp"
#include "sympex/krylov/options.hpp"
#include "sympex/problems/problem.hpp"

// The module sympex._core. The package's Python code hands it only the plain forms named here.
namespace sympex::python {

namespace nb = nanobind;

using InputArray = nb::ndarray<const double, nb::c_contig, nb::device::cpu>;
using OutputArray = nb::ndarray<double, nb::c_contig, nb::device::cpu>;

inline ConstView view_of(const InputArray& array) {
  return {array.data(), array.size()};
}

inline View view_of(const OutputArray& array) {
  return {array.data(), array.size()};
}

/// A NumPy array that takes over the values. Without a shape it has one axis.
nb::object to_numpy(std::vector<double> values, std::vector<std::size_t> shape = {});

/// Paths and run files may hold bytes that are not UTF-8.
nb::str to_text(std::string_view text);

/// Tables from a dict of flags, numbers, texts, lists, dicts, arrays, Matrix and Function.
Table table_of(const nb::dict& tables);

nb::dict to_dict(const KrylovReport& report);

/// All of a result, whose tables move into NumPy arrays.
nb::dict to_dict(MemoryResult result);

/// The kind "structure", with a force and its potential or a product for K, all from Python. Each
/// may be None.
ProblemKind forced_structure_kind(nb::handle force, nb::handle potential, bool is_time_dependent,
                                  nb::handle product);

void bind_values(nb::module_& module);
void bind_matrix_functions(nb::module_& module);
void bind_simulation(nb::module_& module);
void bind_results(nb::module_& module);
void bind_stepper(nb::module_& module);

}  // namespace sympex::python
