#include "odeint/probing/probing.hpp"

#include "sympex/krylov/detail/large_vector.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex::detail {
namespace {

constexpr std::size_t smallest_grid = 64;  // Values in the state. Bisection is as cheap below.
constexpr std::size_t largest_cheap_size = 256;  // Up to here a dense probe is of no account.
constexpr double harmless_misfit = 1e-3;         // Where no entry is missing, this is curvature.
constexpr double soft = 0.25;                    // (hω)² of what kicks follow well.

void require_repeatable(const Neighbourhood& system) {
  const std::size_t size = system.point().size();
  const ConstParts again = system.evaluate(system.point());
  for (const std::size_t rows : both_halves) {
    const ConstView first = parts_of(system.value())[rows];
    const double allowed = 16 * system.noise()[rows];
    for (std::size_t i = 0; i < size / 2; ++i) {
      if (std::abs(again[rows][i] - first[i]) <= allowed) continue;
      throw InputError(message(
          "the system cannot be probed: two calls with one state give derivatives of ",
          component_name(rows * size / 2 + i, size), " that differ by ", again[rows][i] - first[i],
          "; pass the stiff linear part to the stepper's constructor, as a 2n × 2n matrix H or as "
          "a sympex::OperatorPtr"));
    }
  }
}

}  // namespace

// The halves move one at a time: each step is as long as f is linear in that half alone.
Misfit misfit_of(const SparseMatrix& matrix, const Neighbourhood& system) {
  const std::size_t n = matrix.rows / 2;
  Vector measured = large_vector<double>(2 * n);
  Misfit result;
  for (const std::size_t half : both_halves) {
    system.rough_slope(half, 2, measured);
    const ConstView direction = system.rough(2);
    const PerHalf sizes = largest(measured);
    for (const std::size_t rows : both_halves) {
      const double blur = 1e3 * system.noise()[rows] + 4 * system.curvature()[rows];
      const double allowed = 1e-6 * sizes[rows] + blur / system.steps()[half];
      for (std::size_t row = rows * n; row < (rows + 1) * n; ++row) {
        double error = measured[row];
        for (int k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k) {
          const std::size_t j = static_cast<std::size_t>(matrix.column_index[k]) - half * n;
          if (j < n) error -= matrix.values[k] * direction[j];
        }
        if (!std::isfinite(error)) return {HUGE_VAL, {}};
        if (std::abs(error) <= allowed) continue;
        result.share = std::max(result.share, std::abs(error) / sizes[rows]);
        if (result.rows.empty()) result.rows.assign(2, row);
        result.rows.back() = row;
      }
    }
  }
  return result;
}

std::optional<ProbedJacobian> probe_jacobian(const Neighbourhood& system, double h,
                                             bool is_needed) {
  require_repeatable(system);
  const std::size_t size = system.point().size();
  Diagonals diagonals;
  if (size >= smallest_grid) diagonals = probe_diagonals(system);
  if (diagonals.jacobian && diagonals.jacobian->misfit == 0) return std::move(diagonals.jacobian);

  const std::size_t affordable = is_needed ? largest_dense_size : largest_cheap_size;
  if (size <= affordable || (is_needed && !diagonals.is_dense)) {
    std::optional<SparseMatrix> matrix = probe_by_bisection(system);
    const double misfit = matrix ? misfit_of(*matrix, system).share : HUGE_VAL;
    if (misfit <= harmless_misfit) return ProbedJacobian{std::move(*matrix), misfit};
  }
  const double phase = h * system.fastest_rate();
  if (diagonals.jacobian && diagonals.jacobian->misfit * std::max(1.0, phase * phase) <= soft) {
    return std::move(diagonals.jacobian);
  }
  return {};
}

double median_of(ConstView values) {
  constexpr std::size_t most_samples = 255;
  const std::size_t count = std::min(values.size(), most_samples);
  std::array<double, most_samples> samples{};
  for (std::size_t k = 0; k < count; ++k) {
    // Steps of the golden ratio never fall into step with the lines of a grid.
    const double place = std::fmod(0.6180339887498949 * static_cast<double>(k), 1.0);
    const auto scattered = static_cast<std::size_t>(place * static_cast<double>(values.size()));
    samples[k] = values[count == values.size() ? k : scattered];
    if (std::isnan(samples[k])) return NAN;
  }
  std::nth_element(samples.begin(), samples.begin() + count / 2, samples.begin() + count);
  return samples[count / 2];
}

void level(View values, double noise) {
  const double median = median_of(values);
  std::size_t count = 0;
  double excess = 0;
  for (const double value : values) {
    const bool is_near = std::abs(value - median) <= noise;
    count += is_near ? 1 : 0;
    excess += is_near ? value - median : 0;
  }
  if (2 * count <= values.size()) return;
  const double mean = median == 0 ? 0 : median + excess / static_cast<double>(count);
  for (double& value : values) value = std::abs(value - median) <= noise ? mean : value;
}

}  // namespace sympex::detail
