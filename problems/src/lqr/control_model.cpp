#include "lqr/control_model.hpp"

#include <algorithm>

#include "sympex/io/detail/limits.hpp"
#include "sympex/krylov/eigen.hpp"

namespace sympex::lqr {
namespace {

SparseMatrix product(const SparseMatrix& a, const SparseMatrix& b, const std::string& name) {
  double count = 0;
  for (const int k : a.column_index) count += b.row_start[k + 1] - b.row_start[k];
  count = std::min(count, static_cast<double>(a.rows) * static_cast<double>(b.columns));
  require_at_most(count, limits::entries, "the number of entries of " + name);
  require_memory(count * bytes_per_entry, name);
  return from_eigen((as_eigen(a) * as_eigen(b)).pruned(0));
}

/// H = [A, -G; -Q, -Aᵀ], from the symmetric part of G.
SparseMatrix assemble_hamiltonian(const SparseMatrix& a, const SparseMatrix& g,
                                  const SparseMatrix& q) {
  const std::size_t count = 2 * a.values.size() + 2 * g.values.size() + q.values.size();
  require_memory(static_cast<double>(count) * bytes_per_entry / 2, "the Hamiltonian matrix");
  std::vector<Triplet> entries;
  entries.reserve(count);
  const auto put = [&](std::size_t i, std::size_t j, double value) {
    entries.push_back({static_cast<int>(i), static_cast<int>(j), value});
  };
  const std::size_t n = a.rows;
  a.for_each([&](std::size_t i, std::size_t j, double value) {
    put(i, j, value);
    put(n + j, n + i, -value);
  });
  g.for_each([&](std::size_t i, std::size_t j, double value) {
    put(i, n + j, -value / 2);
    put(j, n + i, -value / 2);
  });
  q.for_each([&](std::size_t i, std::size_t j, double value) { put(n + i, j, -value); });
  return SparseMatrix::from_triplets(2 * n, 2 * n, entries);
}

}  // namespace

ControlModel make_control_model(Plant plant, const Section& problem) {
  ControlModel model;
  if (plant.e) {
    model.e_transposed = transpose(*plant.e);
    model.e_inverse = problem.blame("E", [&] { return Inverse(*plant.e); });
    plant.a = model.e_inverse->times(std::move(plant.a));
    plant.b = model.e_inverse->times(std::move(plant.b));
  }
  if (plant.c) {
    plant.q = problem.blame("C", [&] { return product(transpose(*plant.c), *plant.c, "CᵀC"); });
  }
  model.control = plant.r_inverse.times(transpose(plant.b));
  model.hamiltonian = problem.blame("B", [&] {
    return assemble_hamiltonian(plant.a, product(plant.b, model.control, "BR⁻¹Bᵀ"), plant.q);
  });
  for (double& value : model.control.values) value = -value;
  model.q = std::move(plant.q);
  model.terminal = std::move(plant.terminal);
  return model;
}

}  // namespace sympex::lqr
