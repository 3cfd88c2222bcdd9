#include "odeint/probing/probing.hpp"

#include <queue>
#include <tuple>

namespace sympex::detail {
namespace {

bool is_empty(const SparseMatrix& matrix, std::size_t row) {
  return matrix.row_start[row] == matrix.row_start[row + 1];
}

std::vector<std::size_t> anchors_of(const SparseMatrix& jacobian) {
  const std::size_t n = jacobian.rows / 2;
  std::vector<bool> pulls(2 * n);
  for (const int column : jacobian.column_index) pulls[column] = true;
  std::vector<std::size_t> anchors;
  for (std::size_t i = 0; i < n; ++i) {
    if (pulls[i] && is_empty(jacobian, n + i)) anchors.push_back(i);
  }
  return anchors;
}

/// True if each dq/dt depends on its own p and nothing else.
bool is_second_order(const SparseMatrix& jacobian) {
  const std::size_t n = jacobian.rows / 2;
  bool result = true;
  jacobian.for_each([&](std::size_t row, std::size_t column, double) {
    result = result && (row >= n || column == row + n);
  });
  return result;
}

// For v' = -M⁻¹Kq the block A = ∂v'/∂q is not symmetric, but MA is: mⱼ = mᵢ·Aᵢⱼ/Aⱼᵢ. The masses
// spread along the strongest couplings, whose ratios have the least noise.
Vector hidden_masses(const SparseMatrix& jacobian) {
  const std::size_t n = jacobian.rows / 2;
  Vector masses(n);
  bool unequal = false;
  std::priority_queue<std::tuple<double, std::size_t, double>> frontier;  // Strength, body, mass.
  for (std::size_t root = 0; root < n; ++root) {
    frontier.emplace(0, root, 1);
    while (!frontier.empty()) {
      const auto [strength, i, mass] = frontier.top();
      frontier.pop();
      if (masses[i] != 0) continue;
      if (!(mass > 1e-30 && mass < 1e30)) return {};  // A one-way flow, not a set of masses.
      masses[i] = mass;
      for (int k = jacobian.row_start[n + i]; k < jacobian.row_start[n + i + 1]; ++k) {
        const auto j = static_cast<std::size_t>(jacobian.column_index[k]);
        if (j >= n || masses[j] != 0) continue;
        const double forth = jacobian.values[k];
        const double back = jacobian(n + j, i);
        if (forth * back > 0) frontier.emplace(forth * back, j, mass * forth / back);
      }
      unequal = unequal || std::abs(mass - 1) > 1e-7;
    }
  }
  if (!unequal) return {};
  const double lightest = *std::min_element(masses.begin(), masses.end());
  for (double& mass : masses) mass /= lightest;
  return masses;
}

SparseMatrix in_momenta(SparseMatrix jacobian, const Vector& masses) {
  const std::size_t n = masses.size();
  for (std::size_t row = 0; row < jacobian.rows; ++row) {
    for (int k = jacobian.row_start[row]; k < jacobian.row_start[row + 1]; ++k) {
      const auto column = static_cast<std::size_t>(jacobian.column_index[k]);
      if (row >= n) jacobian.values[k] *= masses[row - n];
      if (column >= n) jacobian.values[k] /= masses[column - n];
    }
  }
  return jacobian;
}

/// One value for two entries that ought to be equal. The mean of two that are far apart would put
/// into H, and so into the remainder, a coupling that the system does not have.
double common_value(double a, double b) {
  if (std::abs(a - b) <= 1e-3 * std::abs(a + b)) return (a + b) / 2;
  if (a * b <= 0) return 0;
  return std::abs(a) < std::abs(b) ? a : b;
}

SparseMatrix made_hamiltonian(const SparseMatrix& jacobian) {
  const std::size_t size = jacobian.rows;
  const std::size_t n = size / 2;
  std::vector<Triplet> entries;
  jacobian.for_each([&](std::size_t row, std::size_t column, double value) {
    const double sign = half_of(row, size) == half_of(column, size) ? -1 : 1;
    const double mirror = sign * jacobian((column + n) % size, (row + n) % size);
    entries.push_back(
        {static_cast<int>(row), static_cast<int>(column), common_value(value, mirror)});
  });
  // A node that is held fixed gets a unit mass, which keeps the form [0 M⁻¹; -K 0].
  for (std::size_t i = 0; i < n; ++i) {
    if (is_empty(jacobian, i) && is_empty(jacobian, n + i)) {
      entries.push_back({static_cast<int>(i), static_cast<int>(n + i), 1});
    }
  }
  return SparseMatrix::from_triplets(size, size, entries);
}

// Rounding in the entries of K acts on all of q, as a rough force that the Krylov basis would have
// to resolve. With row sums measured by themselves, it acts only on the differences of q.
OperatorPtr operator_with_row_sums(const SparseMatrix& matrix, const Vector& measured_sums) {
  const std::size_t n = matrix.rows / 2;
  Vector mass(n);
  Vector sums(n);
  std::vector<Triplet> stiffness;
  matrix.for_each([&](std::size_t row, std::size_t column, double value) {
    if (row < n) {
      mass[row] = 1 / value;
    } else {
      stiffness.push_back({static_cast<int>(row - n), static_cast<int>(column), -value});
      sums[row - n] -= value;
    }
  });
  for (std::size_t i = 0; i < n; ++i) {
    if (!(mass[i] > 0)) return make_operator(matrix);
    // They differ by more where a coupling was left out.
    if (std::abs(measured_sums[i] - sums[i]) <= 1e-6 * std::abs(matrix(n + i, i))) {
      sums[i] = measured_sums[i];
    }
  }
  const bool unit = std::all_of(mass.begin(), mass.end(), [](double m) { return m == 1; });
  return make_second_order_operator(SparseMatrix::from_triplets(n, n, stiffness),
                                    unit ? SparseMatrix{} : SparseMatrix::from_diagonal(mass),
                                    std::move(sums));
}

}  // namespace

HamiltonianPart hamiltonian_part(const SparseMatrix& jacobian, ConstView translation) {
  const Vector masses = is_second_order(jacobian) ? hidden_masses(jacobian) : Vector{};
  const SparseMatrix matrix =
      made_hamiltonian(masses.empty() ? jacobian : in_momenta(jacobian, masses));
  Vector sums(jacobian.rows / 2);
  for (std::size_t i = 0; i < sums.size(); ++i) {
    sums[i] = -translation.p()[i] * (masses.empty() ? 1 : masses[i]);
  }
  return {is_second_order(matrix) ? operator_with_row_sums(matrix, sums) : make_operator(matrix),
          masses, anchors_of(jacobian)};
}

}  // namespace sympex::detail
