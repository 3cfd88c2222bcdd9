#include "loads/free_series.hpp"

#include <algorithm>
#include <cmath>

#include "loads/impulse_integrals.hpp"
#include "sympex/krylov/detail/large_vector.hpp"

namespace sympex::detail::forcing {
namespace {

using Series = std::array<std::vector<double>, 3>;

/// A step of θ radians takes θ/2 + 25 terms, and one in which βλ·h = b takes about 6√b.
constexpr double most_radians = 128, most_decay = 400;

/// Just above the noise that the rounding of those radians leaves in a coefficient.
constexpr double negligible = 1e-14;
constexpr std::size_t fewest_nodes = 16, most_nodes = 512;

/// The series that interpolate at this many nodes, without their negligible ends.
Series interpolated(double highest, const Damping& damping, double step, std::size_t nodes) {
  const auto count = static_cast<double>(nodes);
  const double angle = std::acos(-1.0) / (2 * count);
  std::vector<double> cosines(4 * nodes);
  for (std::size_t j = 0; j < cosines.size(); ++j) {
    cosines[j] = std::cos(angle * static_cast<double>(j));
  }
  Series series;
  series.fill(std::vector<double>(nodes));
  double largest = 0;
  for (std::size_t j = 1; j < 2 * nodes; j += 2) {
    const double stiffness = highest * std::pow(std::sin(angle * static_cast<double>(j) / 2), 2);
    std::array<double, 3> g{};
    impulse_integrals((damping.mass + damping.stiffness * stiffness) * step,
                      stiffness * step * step, g);
    for (std::size_t i = 0; i < g.size(); ++i) {
      largest = std::max(largest, std::abs(g[i]));
      for (std::size_t k = 0; k < nodes; ++k) {
        series[i][k] += (k == 0 ? 1 : 2) / count * g[i] * cosines[j * k % cosines.size()];
      }
    }
  }
  const auto size_of = [&](std::size_t k) {
    return std::max({std::abs(series[0][k]), std::abs(series[1][k]), std::abs(series[2][k])});
  };
  std::size_t terms = nodes;
  while (terms > 2 && size_of(terms - 2) + size_of(terms - 1) <= negligible * largest) --terms;
  for (std::vector<double>& one : series) one.resize(terms);
  return series;
}

}  // namespace

FreeSeries::FreeSeries(double highest_frequency, const Damping& damping, double step)
    : step_(step) {
  Series g;
  for (std::size_t nodes = fewest_nodes; nodes <= most_nodes; nodes *= 2) {
    g = interpolated(highest_frequency * highest_frequency, damping, step, nodes);
    if (g[0].size() < nodes - nodes / 8) break;
  }
  const auto times = [](double factor, std::vector<double> series) {
    for (double& coefficient : series) coefficient *= factor;
    return series;
  };
  of_velocity_ = {times(step, g[1]), g[0]};
  of_force_ = {times(-step * step, g[2]), times(-step, g[1])};
}

double FreeSeries::longest_step(double highest_frequency, const Damping& damping) {
  const double decay = damping.stiffness * highest_frequency * highest_frequency;
  return 1 / std::max(highest_frequency / most_radians, decay / most_decay);
}

void FreeSeries::advance(const SecondOrderOperator& hamiltonian, StiffnessPolynomials& polynomials,
                         View x, std::vector<double>& scratch, KrylovReport& report) const {
  const std::size_t rows = x.size() / 2;
  resize_large(scratch, 3 * rows);
  const auto part = [&](std::size_t k) { return View(scratch.data() + k * rows, rows); };
  const View velocity = part(0), force = part(1), next_velocity = part(2);
  kernels::copy(x.p(), velocity);
  hamiltonian.apply_stiffness(x.q(), force);
  ++report.products;
  if (!hamiltonian.has_unit_mass()) {
    for (const View each : {velocity, force}) hamiltonian.solve_mass(each);
  }
  kernels::update(next_velocity, 0, {});
  const std::array outputs{x.q(), next_velocity};
  report += polynomials.add_series(velocity, {of_velocity_[0], of_velocity_[1]}, outputs);
  report += polynomials.add_series(force, {of_force_[0], of_force_[1]}, outputs);
  hamiltonian.apply_mass(next_velocity, x.p());
  report.method = KrylovMethod::chebyshev;
  ++report.bases;
  report.dimension = std::max(report.dimension, terms());
}

}  // namespace sympex::detail::forcing
