#include "odeint/probing/probing.hpp"

namespace sympex::detail {
namespace {

bool is_empty(const SparseMatrix& matrix, std::size_t row) {
  return matrix.row_start[row] == matrix.row_start[row + 1];
}

std::vector<std::size_t> anchors_of(const SparseMatrix& jacobian) {
  const std::size_t n = jacobian.rows / 2;
  std::vector<std::size_t> anchors;
  for (std::size_t i = 0; i < n; ++i) {
    if (is_empty(jacobian, n + i)) anchors.push_back(i);
  }
  if (anchors.empty()) return anchors;
  std::vector<bool> pulls(2 * n);
  for (const int column : jacobian.column_index) pulls[column] = true;
  const auto is_loose = [&](std::size_t i) { return !pulls[i]; };
  anchors.erase(std::remove_if(anchors.begin(), anchors.end(), is_loose), anchors.end());
  return anchors;
}

HamiltonianPart general_part(const SparseMatrix& jacobian) {
  const std::size_t size = jacobian.rows;
  const std::size_t n = size / 2;
  HamiltonianPart part;
  part.row_sizes.resize(size);
  std::vector<Triplet> entries;
  jacobian.for_each([&](std::size_t row, std::size_t column, double value) {
    const double sign = half_of(row, size) == half_of(column, size) ? -1 : 1;
    value = common_value(value, sign * jacobian((column + n) % size, (row + n) % size));
    entries.push_back({static_cast<int>(row), static_cast<int>(column), value});
    part.row_sizes[row][half_of(column, size)] += std::abs(value);
  });
  part.hamiltonian = make_operator(SparseMatrix::from_triplets(size, size, entries));
  return part;
}

}  // namespace

HamiltonianPart hamiltonian_part(const SparseMatrix& jacobian, const Neighbourhood& system,
                                 double h) {
  std::optional<HamiltonianPart> part = second_order_part(jacobian, system, h);
  if (!part) part = general_part(jacobian);
  part->anchors = anchors_of(jacobian);
  return std::move(*part);
}

}  // namespace sympex::detail
