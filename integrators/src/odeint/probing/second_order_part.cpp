#include "odeint/probing/probing.hpp"

#include <numeric>
#include <queue>
#include <tuple>

#include "sympex/krylov/detail/large_vector.hpp"
#include "sympex/krylov/interruption.hpp"

namespace sympex::detail {
namespace {

constexpr double same_entry = 1e-7;  // Two that differ by less are equal but for noise.

/// Nothing unless each dq/dt is a positive multiple of its own p. A node that is held fixed gets a
/// unit mass, which keeps the form [0 M⁻¹; -K 0].
std::optional<Vector> inverse_masses_in(const SparseMatrix& jacobian) {
  const std::size_t n = jacobian.rows / 2;
  const std::vector<int>& start = jacobian.row_start;
  Vector result(n, 1.0);
  for (std::size_t i = 0; i < n; ++i) {
    const int k = start[i];
    if (start[i + 1] == k && start[n + i + 1] == start[n + i]) continue;
    if (start[i + 1] != k + 1 || jacobian.column_index[k] != static_cast<int>(n + i) ||
        !(jacobian.values[k] > 0)) {
      return {};
    }
    result[i] = jacobian.values[k];
  }
  return result;
}

// For v' = -M⁻¹Kq the block A = ∂v'/∂q is not symmetric, but MA is: mⱼ = mᵢ·Aᵢⱼ/Aⱼᵢ. The masses
// spread along the strongest couplings, whose ratios have the least noise.
Vector hidden_masses(const SparseMatrix& jacobian) {
  const std::size_t n = jacobian.rows / 2;
  Vector masses(n);
  std::priority_queue<std::tuple<double, std::size_t, double>> frontier;  // Strength, body, mass.
  for (std::size_t root = 0; root < n; ++root) {
    if (masses[root] == 0) frontier.emplace(0, root, 1);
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
    }
  }
  const double lightest = *std::min_element(masses.begin(), masses.end());
  for (double& mass : masses) mass /= lightest;
  return masses;
}

struct Stiffness {
  SparseMatrix matrix;        ///< Symmetric, and with every entry of the diagonal stored.
  std::vector<int> diagonal;  ///< Where those are.
  bool was_lopsided = false;
};

Stiffness stiffness_in(const SparseMatrix& jacobian, const Vector& masses) {
  const auto n = static_cast<int>(jacobian.rows / 2);
  const int* const start = jacobian.row_start.data() + n;
  const int* const column = jacobian.column_index.data();
  const auto entry = [&](int row, int k) {
    return masses.empty() ? -jacobian.values[k] : -masses[row] * jacobian.values[k];
  };
  Stiffness result;
  SparseMatrix& matrix = result.matrix;
  matrix.rows = matrix.columns = n;
  resize_large(matrix.row_start, n + 1);
  resize_large(matrix.column_index, start[n] - start[0] + n);
  resize_large(matrix.values, matrix.column_index.size());
  result.diagonal.assign(n, -1);

  // Rows ask for their mirror images in ascending order, so each search goes on from the last.
  std::vector<int> next(start, start + n);
  int count = 0;
  const auto append = [&](int i, int j, double value) {
    if (i == j) result.diagonal[i] = count;
    matrix.column_index[count] = j;
    matrix.values[count++] = value;
  };
  for (int i = 0; i < n; ++i) {
    for (int k = start[i]; k < start[i + 1] && column[k] < n; ++k) {
      const int j = column[k];
      if (j > i && result.diagonal[i] < 0) append(i, i, 0);
      int& mirror = next[j];
      while (mirror < start[j + 1] && column[mirror] < i) ++mirror;
      if (mirror == start[j + 1] || column[mirror] != i) continue;
      const double forth = entry(i, k), back = entry(j, mirror);
      if (std::abs(forth - back) > same_entry * std::abs(forth)) result.was_lopsided = true;
      const double value = forth == back ? forth : common_value(forth, back);
      if (value != 0) append(i, j, value);
    }
    if (result.diagonal[i] < 0) append(i, i, 0);
    matrix.row_start[i + 1] = count;
  }
  matrix.column_index.resize(count);
  matrix.values.resize(count);
  return result;
}

/// An on-site term such as -sin q adds to each row's sum what it is at this one state. That is no
/// help a little later, and hides that the rows are all alike. Takes it out of `sums` where steps
/// of h can follow it, and returns how much it varies with the state.
double level_on_site_term(const Stiffness& stiffness, const Vector& inverse_masses,
                          const Vector& masses, const Neighbourhood& system, double h,
                          Vector& sums) {
  constexpr double small_share = 1e-2;  // Of the row's springs. A spring to a wall is far more.
  constexpr double shift = 0.38;        // Of the largest q: far, and no usual share of a period.
  constexpr double explained = 4;       // The term spans this many of its changes over that shift.
  const SparseMatrix& matrix = stiffness.matrix;
  const std::size_t n = sums.size();
  Vector excess(n);
  for (std::size_t i = 0; i < n; ++i) excess[i] = sums[i] * inverse_masses[i];
  const double usual = median_of(excess);
  double spread = 0;
  for (std::size_t i = 0; i < n; ++i) {
    excess[i] -= usual;
    const double size = std::abs(excess[i]);
    const double springs = matrix.values[stiffness.diagonal[i]] * inverse_masses[i];
    const bool is_soft = size * h * h <= 1 && size <= small_share * springs;
    is_soft ? spread = std::max(spread, size) : excess[i] = NAN;
  }
  if (spread == 0) return 0;

  double variation = 0;
  try {
    const Vector elsewhere = system.slope_of_translation(shift * largest(system.point())[q_half]);
    for (std::size_t i = 0; i < n; ++i) {
      const double sum = -elsewhere[i] * (masses.empty() ? 1 : masses[i]);
      const double change = std::abs(sum - sums[i]) * inverse_masses[i];
      if (!std::isnan(excess[i]) && std::isfinite(change)) variation = std::max(variation, change);
    }
  } catch (const Interrupted&) {
    throw;
  } catch (const std::exception&) {
    return 0;
  }
  if (spread > explained * variation) return 0;

  std::vector<std::size_t> at_walls;
  for (std::size_t i = 0; i < n; ++i) {
    if (std::isnan(excess[i])) at_walls.push_back(i);
    if (!std::isnan(excess[i])) sums[i] = usual / inverse_masses[i];
  }
  // There the term is taken to be that of a neighbour. The corner of a box is three links from one.
  for (int links = 0; links < 3; ++links) {
    std::vector<std::pair<std::size_t, double>> found;
    for (const std::size_t i : at_walls) {
      double nearby = excess[i];
      for (int k = matrix.row_start[i]; k < matrix.row_start[i + 1] && std::isnan(nearby); ++k) {
        nearby = excess[matrix.column_index[k]];
        if (!std::isnan(nearby)) found.emplace_back(i, nearby);
      }
    }
    for (const auto& [i, nearby] : found) {
      excess[i] = nearby;
      sums[i] -= nearby / inverse_masses[i];
    }
  }
  return variation;
}

}  // namespace

// Rounding in the entries of K acts on all of q, as a rough force that the flow would have to
// resolve. With row sums measured by themselves, it acts only on the differences of q.
std::optional<HamiltonianPart> second_order_part(const SparseMatrix& jacobian,
                                                 const Neighbourhood& system, double h) {
  std::optional<Vector> inverse_masses = inverse_masses_in(jacobian);
  if (!inverse_masses) return {};
  const std::size_t n = inverse_masses->size();
  HamiltonianPart part;
  Stiffness stiffness = stiffness_in(jacobian, {});
  if (stiffness.was_lopsided) part.masses = hidden_masses(jacobian);
  if (largest_of(part.masses) <= 1 + same_entry) part.masses.clear();
  if (!part.masses.empty()) stiffness = stiffness_in(jacobian, part.masses);
  for (std::size_t i = 0; i < part.masses.size(); ++i) (*inverse_masses)[i] /= part.masses[i];

  SparseMatrix& matrix = stiffness.matrix;
  const auto sum_of_row = [&](std::size_t i) {
    return std::accumulate(&matrix.values[matrix.row_start[i]],
                           matrix.values.data() + matrix.row_start[i + 1], 0.0);
  };
  Vector sums = system.slope_of_translation();
  level(sums, system.noise()[p_half] / system.steps()[q_half]);
  for (std::size_t i = 0; i < n; ++i) {
    // They differ by more where a coupling was left out.
    const double measured = -sums[i] * (part.masses.empty() ? 1 : part.masses[i]);
    const double added = sum_of_row(i);
    const double allowed = 1e-6 * std::abs(matrix.values[stiffness.diagonal[i]]);
    sums[i] = std::abs(measured - added) <= allowed ? measured : added;
  }
  if (h != 0) {
    part.on_site_variation =
        level_on_site_term(stiffness, *inverse_masses, part.masses, system, h, sums);
  }

  resize_large(part.row_sizes, 2 * n);
  for (std::size_t i = 0; i < n; ++i) {
    double& diagonal = matrix.values[stiffness.diagonal[i]];
    diagonal = 0;
    diagonal = sums[i] - sum_of_row(i);
    double size = 0;
    for (int k = matrix.row_start[i]; k < matrix.row_start[i + 1]; ++k) {
      size += std::abs(matrix.values[k]);
    }
    part.row_sizes[i][p_half] = (*inverse_masses)[i];
    part.row_sizes[n + i][q_half] = size;
  }
  Vector& mass = *inverse_masses;
  const bool is_unit = std::all_of(mass.begin(), mass.end(), [](double m) { return m == 1; });
  if (!is_unit)
    std::transform(mass.begin(), mass.end(), mass.begin(), [](double w) { return 1 / w; });
  part.hamiltonian = make_second_order_operator(
      std::move(matrix), is_unit ? SparseMatrix{} : SparseMatrix::from_diagonal(mass),
      std::move(sums));
  return part;
}

}  // namespace sympex::detail
