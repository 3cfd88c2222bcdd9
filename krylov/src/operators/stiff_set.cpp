#include "operators/stiff_set.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "operators/checks.hpp"
#include "operators/factorizations.hpp"
#include "operators/stored_stiffness.hpp"
#include "sympex/krylov/detail/kernels.hpp"
#include "sympex/krylov/detail/noise.hpp"
#include "sympex/krylov/detail/operator_parts.hpp"

namespace sympex::detail {
namespace {

using Vector = StiffSet::Vector;
using Indices = std::vector<std::size_t>;

Indices first_indices(std::size_t count) {
  Indices indices(count);
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}

void append_row(std::size_t row, ConstView values, std::vector<Triplet>& entries) {
  for (std::size_t j = 0; j < values.size(); ++j) {
    if (values[j] != 0) entries.push_back({static_cast<int>(row), static_cast<int>(j), values[j]});
  }
}

SparseMatrix symmetric_part(const SparseMatrix& matrix) {
  SparseMatrix sum = add(matrix, transpose(matrix));
  for (double& value : sum.values) value /= 2;
  return sum;
}

SolverPtr solver_for(const SparseMatrix& matrix) {
  SolverPtr solver = factorize_definite(matrix);
  if (!solver) throw_singular();
  require_regular_symmetric(*solver, matrix);
  return solver;
}

void solve(const Solver& solver, View x) {
  solver.solve({&x, 1}, 0);
}

}  // namespace

bool has_diagonal_mass(const SecondOrderOperator& hamiltonian) {
  const Vector masses = hamiltonian.mass_diagonal();
  Vector probe = kernels::noise(masses.size()), image(masses.size());
  hamiltonian.apply_mass(probe, image);
  kernels::multiply(masses, probe, probe);
  return probe == image;
}

SparseMatrix submatrix(const SparseMatrix& matrix, const Indices& rows, const Indices& columns) {
  std::vector<int> places(matrix.columns, -1);
  for (std::size_t j = 0; j < columns.size(); ++j) places[columns[j]] = static_cast<int>(j);
  SparseMatrix part{rows.size(), columns.size(), {0}, {}, {}};
  for (const std::size_t row : rows) {
    for (int k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k) {
      if (places[matrix.column_index[k]] < 0) continue;
      part.column_index.push_back(places[matrix.column_index[k]]);
      part.values.push_back(matrix.values[k]);
    }
    part.row_start.push_back(static_cast<int>(part.values.size()));
  }
  return part;
}

StiffSet::StiffSet(const SecondOrderOperator& hamiltonian, Indices coordinates)
    : whole(hamiltonian),
      stiff(std::move(coordinates)),
      has_diagonal_mass(detail::has_diagonal_mass(hamiltonian)) {
  const Indices all = first_indices(whole.size() / 2);
  std::set_difference(all.begin(), all.end(), stiff.begin(), stiff.end(), std::back_inserter(rest));
  find_rows();
  block = symmetric_part(submatrix(rows, first_indices(stiff.size()), stiff));
  block_solver_ = solver_for(block);
  find_gram();
  gram_solver_ = solver_for(gram);
}

void StiffSet::find_rows() {
  const std::size_t n = whole.size() / 2;
  if (const auto* stored = dynamic_cast<const StoredStiffness*>(&whole)) {
    rows = submatrix(stored->stiffness().matrix(), stiff, first_indices(n));
    return;
  }
  std::vector<Triplet> entries;
  Vector unit(n), column(n);
  for (std::size_t i = 0; i < stiff.size(); ++i) {
    unit[stiff[i]] = 1;
    whole.apply_stiffness(unit, column);
    unit[stiff[i]] = 0;
    append_row(i, column, entries);
  }
  rows = SparseMatrix::from_triplets(stiff.size(), n, entries);
}

void StiffSet::find_gram() {
  const std::size_t count = stiff.size();
  const Vector masses = whole.mass_diagonal();
  const SparseMatrix columns = transpose(rows);
  std::vector<Triplet> entries;
  if (has_diagonal_mass) {
    columns.for_each([&](std::size_t row, std::size_t i, double value) {
      for (int k = columns.row_start[row]; k < columns.row_start[row + 1]; ++k) {
        entries.push_back({static_cast<int>(i), columns.column_index[k],
                           value / masses[row] * columns.values[k]});
      }
    });
  }
  for (std::size_t i = 0; i < count && !has_diagonal_mass; ++i) {
    Vector unit(count), column(masses.size());
    unit[i] = 1;
    columns.multiply(unit, column);
    whole.solve_mass(column);
    rows.multiply(column, unit);
    append_row(i, unit, entries);
  }
  gram = symmetric_part(SparseMatrix::from_triplets(count, count, entries));
}

void StiffSet::add_columns(ConstView y, double weight, View q) const {
  rows.for_each([&](std::size_t i, std::size_t j, double value) { q[j] += weight * value * y[i]; });
}

void StiffSet::keep_rest(ConstView q, View z) const {
  for (std::size_t i = 0; i < rest.size(); ++i) z[i] = q[rest[i]];
}

Vector StiffSet::padded(ConstView z) const {
  Vector q(rows.columns);
  for (std::size_t i = 0; i < rest.size(); ++i) q[rest[i]] = z[i];
  return q;
}

Vector StiffSet::imbalance(ConstView q) const {
  Vector y(stiff.size());
  rows.multiply(q, y);
  solve(*block_solver_, y);
  return y;
}

Vector StiffSet::balanced(ConstView z) const {
  Vector q = padded(z);
  const Vector y = imbalance(q);
  for (std::size_t i = 0; i < stiff.size(); ++i) q[stiff[i]] = -y[i];
  return q;
}

void StiffSet::reduce(ConstView f, View reduced) const {
  Vector y(stiff.size()), passed_on(f.begin(), f.end());
  for (std::size_t i = 0; i < stiff.size(); ++i) y[i] = f[stiff[i]];
  solve(*block_solver_, y);
  add_columns(y, -1, passed_on);
  keep_rest(passed_on, reduced);
}

void StiffSet::invert_fast(View y) const {
  const Vector given(y.begin(), y.end());
  block.multiply(given, y);
  solve(*gram_solver_, y);
}

void StiffSet::add_fast(ConstView y, double weight, View q) const {
  Vector weights(y.begin(), y.end()), shape(q.size());
  invert_fast(weights);
  add_columns(weights, weight, shape);
  whole.solve_mass(shape);
  kernels::update(q, 1, {{1, shape}});
}

Vector StiffSet::sag(ConstView q) const {
  Vector force(q.size()), y(stiff.size());
  whole.apply_stiffness(q, force);
  for (const std::size_t i : stiff) force[i] = 0;  // as it is but for rounding
  whole.solve_mass(force);
  rows.multiply(force, y);
  solve(*gram_solver_, y);
  kernels::update(y, -1, {});
  return y;
}

}  // namespace sympex::detail
