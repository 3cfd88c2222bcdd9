#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "callbacks.hpp"
#include "operators.hpp"
#include "sympex/krylov/detail/operator_parts.hpp"
#include "sympex/krylov/propagator.hpp"
#include "sympex/simulation/detail/shared.hpp"

namespace sympex::python {
namespace {

// Rounding puts a few ε into the phase for each radian of the fastest mode. To ask for less than
// that gains nothing, and makes a flow resolve the noise in the vector, at a thousand times the
// cost.
double tolerance_near_rounding(const Operator& hamiltonian, double duration) {
  constexpr double per_radian = 10 * std::numeric_limits<double>::epsilon();
  constexpr double tightest = 1e-12;
  const double radians = detail::spectral_radius(hamiltonian) * duration;
  return std::clamp(per_radian * radians, tightest, KrylovOptions().tolerance);
}

// y[j, i] = f(times[i]·H) u[j]. `to_rounding` replaces the tolerance, and makes it no error to miss
// it.
nb::dict apply_to_rows(const std::string& name, nb::handle hamiltonian, const InputArray& u,
                       const std::vector<double>& times, const OutputArray& y,
                       const nb::dict& method, bool to_rounding, std::optional<int> threads,
                       nb::handle log) {
  if (u.ndim() != 2 || y.size() != u.size() * times.size())
    throw InputError("the result does not have room for each vector at each time");
  const std::size_t size = u.shape(1);
  const MatrixFunction function = parse_matrix_function(name);
  KrylovOptions options = krylov_options_of(method, log);
  const OperatorPtr matrix = operator_of(hamiltonian, size);
  double longest = 0;
  for (const double t : times) longest = std::max(longest, std::abs(t));

  KrylovReport all;
  {
    const Computation computation(threads);
    if (to_rounding && std::isfinite(longest))
      options.tolerance = tolerance_near_rounding(*matrix, longest);
    for (std::size_t j = 0; j < u.shape(0) && !times.empty(); ++j) {
      std::vector<View> results;
      results.reserve(times.size());
      for (std::size_t i = 0; i < times.size(); ++i)
        results.emplace_back(y.data() + (j * times.size() + i) * size, size);
      Propagator propagator(matrix, options);
      if (to_rounding) propagator.plan(longest);
      const ConstView vector(u.data() + j * size, size);
      const KrylovReport report = times.size() == 1
                                      ? propagator.apply(function, times[0], vector, results[0])
                                      : propagator.apply(function, times, vector, results);
      const double largest_error = std::max(all.error_estimate, report.error_estimate);
      all += report;
      all.error_estimate = largest_error;
    }
  }
  return to_dict(all);
}

}  // namespace

OperatorPtr operator_of(nb::handle hamiltonian, std::size_t size) {
  if (nb::isinstance<SparseMatrix>(hamiltonian)) {
    const auto& matrix = nb::cast<const SparseMatrix&>(hamiltonian);
    const nb::gil_scoped_release released;
    return make_operator(matrix);
  }
  const Callback product(hamiltonian);
  return make_matrix_free_operator(size,
                                   [product](ConstView x, View y) { product.evaluate(x, {}, y); });
}

KrylovOptions krylov_options_of(const nb::dict& method, nb::handle log) {
  const RunFile file =
      RunFile::parse("", "options").with({{"method", Value::table(table_of(method))}});
  KrylovOptions options = detail::read_krylov(file.section("method"), log_to(log));
  file.refuse_unknown_keys();
  return options;
}

nb::dict to_dict(const KrylovReport& report) {
  nb::dict fields;
  fields["flow"] = detail::flow_name(report);
  fields["dimension"] = report.dimension;
  fields["bases"] = report.bases;
  fields["products"] = report.products;
  fields["solves"] = report.solves;
  fields["factorizations"] = report.factorizations;
  fields["fallbacks"] = report.fallbacks;
  fields["error_estimate"] = report.error_estimate;
  return fields;
}

void bind_matrix_functions(nb::module_& module) {
  module.def("apply", apply_to_rows, nb::arg(), nb::arg(), nb::arg(), nb::arg(),
             nb::arg().noconvert(), nb::arg(), nb::arg(), nb::arg().none(), nb::arg());
}

}  // namespace sympex::python
