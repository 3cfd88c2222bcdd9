#include "sympex/krylov/detail/modes.hpp"

#include <array>
#include <cmath>

#include <lapack.h>

#include "modal/eigenpairs.hpp"
#include "sympex/krylov/detail/all_modes.hpp"
#include "sympex/krylov/detail/kernels.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex::detail {
namespace {

std::vector<const double*> columns_of(const std::vector<double>& matrix, std::size_t order) {
  std::vector<const double*> columns(order);
  for (std::size_t i = 0; i < order; ++i) columns[i] = &matrix[i * order];
  return columns;
}

/// The products of the modes with each of the vectors, one vector's after the other's.
std::vector<double> products(const ModeSet& modes, const std::vector<const double*>& columns,
                             std::vector<const double*> vectors) {
  std::vector<double> result(modes.size() * vectors.size());
  if (modes.size() == 0 || modes.length == 0) return result;
  for (const double*& vector : vectors) vector += modes.first;
  kernels::inner_products(columns, vectors, modes.length, result);
  if (modes.rotation.empty()) return result;
  std::vector<double> rotated(result.size());
  for (std::size_t j = 0; j < vectors.size(); ++j) vectors[j] = &result[j * modes.size()];
  kernels::inner_products(columns_of(modes.rotation, modes.size()), vectors, modes.size(), rotated);
  return rotated;
}

}  // namespace

std::vector<double> ModeSet::products_with(ConstView f) const {
  return products(*this, columns, {f.data()});
}

void ModeSet::add_state(const SecondOrderOperator& hamiltonian, ConstView y, ConstView rate, View x,
                        std::vector<double>& scratch) const {
  if (size() == 0) return;
  if (!momenta.empty()) {
    kernels::combine(columns, y, 1, std::array{x.q().data()}, length);
    kernels::combine(momenta, rate, 1, std::array{x.p().data()}, length);
    return;
  }
  std::vector<double> amplitudes(y.begin(), y.end()), weights(2 * size());
  amplitudes.insert(amplitudes.end(), rate.begin(), rate.end());
  kernels::combine(columns_of(rotation, size()), amplitudes, 0,
                   std::array{weights.data(), weights.data() + size()}, size());
  const bool has_mass = !hamiltonian.has_unit_mass();
  if (has_mass) scratch.assign(x.size(), 0.0);
  const View velocity = has_mass ? View(scratch).q() : x.p();
  if (2 * length == x.size() && !has_mass) {
    kernels::combine_states(columns, weights, true, std::array{x});
  } else if (length > 0) {
    kernels::combine(columns, weights, 1, std::array{x.data() + first, velocity.data() + first},
                     length);
  }
  if (!has_mass) return;
  hamiltonian.apply_mass(velocity, View(scratch).p());
  kernels::update(x.p(), 1, {{1, View(scratch).p()}});
}

void ModeSet::project(const SecondOrderOperator& hamiltonian, ConstView x, View y, View rate,
                      std::vector<double>& scratch) const {
  if (!momenta.empty()) {
    kernels::inner_products(momenta, std::array{x.q().data()}, length, y);
    kernels::inner_products(columns, std::array{x.p().data()}, length, rate);
    return;
  }
  ConstView weighted = x.q();
  if (!hamiltonian.has_unit_mass()) {
    scratch.resize(weighted.size());
    hamiltonian.apply_mass(x.q(), scratch);
    weighted = scratch;
  }
  const std::vector<double> both = products(*this, columns, {weighted.data(), x.p().data()});
  kernels::copy(ConstView(both).q(), y);
  kernels::copy(ConstView(both).p(), rate);
}

ModeSet true_modes(const SecondOrderOperator& hamiltonian, KrylovReport& report) {
  const auto all = std::make_shared<AllModes>(all_modes(hamiltonian, report));
  const std::size_t count = all->stiffness.size();
  ModeSet modes;
  modes.stiffness = all->stiffness;
  modes.uncertainty = all->uncertainty;
  modes.columns = columns_of(all->shapes, count);
  modes.momenta = columns_of(all->momenta, count);
  modes.length = count;
  modes.storage = all;
  return modes;
}

std::vector<double> take_eigenpairs(std::vector<double>& matrix, std::size_t order) {
  std::vector<double> values(order);
  if (order == 0) return values;
  if (!std::isfinite(kernels::sum_of_magnitudes(matrix))) {
    throw NumericalError("the projected matrix of a load has overflowed");
  }
  const int n = static_cast<int>(order);
  const int work_size = 2 * n * n + 70 * n + 1;
  const int index_size = 5 * n + 3;
  std::vector<double> work(work_size);
  std::vector<int> indices(index_size);
  int info = 0;
  LAPACK_dsyevd("V", "U", &n, matrix.data(), &n, values.data(), work.data(), &work_size,
                indices.data(), &index_size, &info);
  if (info != 0) throw NumericalError("the eigenvalue problem of a load did not converge");
  return values;
}

}  // namespace sympex::detail
