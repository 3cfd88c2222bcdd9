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
    : highest_(std::pow(std::max(highest_frequency, 1e-3 / std::abs(step)), 2)), step_(step) {
  for (std::size_t nodes = fewest_nodes; nodes <= most_nodes; nodes *= 2) {
    integrals_ = interpolated(highest_, damping, step, nodes);
    if (terms() < nodes - nodes / 8) break;
  }
}

double FreeSeries::longest_step(double highest_frequency, const Damping& damping) {
  const double decay = damping.stiffness * highest_frequency * highest_frequency;
  return 1 / std::max(highest_frequency / most_radians, decay / most_decay);
}

void FreeSeries::advance(const SecondOrderOperator& hamiltonian, View x,
                         std::vector<double>& scratch, KrylovReport& report) const {
  const std::size_t rows = x.size() / 2;
  resize_large(scratch, 5 * rows);
  const auto part = [&](std::size_t k) { return View(scratch.data() + k * rows, rows); };
  const View velocity = part(0), image = part(1);
  const auto apply = [&](ConstView from, View to) {
    hamiltonian.apply_stiffness(from, to);
    if (!hamiltonian.has_unit_mass()) hamiltonian.solve_mass(to);
    ++report.products;
  };
  // Adds factor·g(order) of the seed to the velocity, and h·factor·g(order + 1) of it to q.
  const auto add_series = [&](View newer, View older, std::size_t order, double factor) {
    for (std::size_t k = 0; k < terms(); ++k) {
      if (k > 0) {
        const double gain = k == 1 ? 1 : 2;
        apply(newer, image);
        kernels::update(older, 1 - gain, {{gain, newer}, {-2 * gain / highest_, image}});
        std::swap(newer, older);
      }
      kernels::update(velocity, 1, {{factor * integrals_[order][k], newer}});
      kernels::update(x.q(), 1, {{step_ * factor * integrals_[order + 1][k], newer}});
    }
  };
  apply(x.q(), part(2));
  kernels::copy(x.p(), part(3));
  if (!hamiltonian.has_unit_mass()) hamiltonian.solve_mass(part(3));
  kernels::update(velocity, 0, {});
  add_series(part(3), part(4), 0, 1);
  add_series(part(2), part(4), 1, -step_);
  hamiltonian.apply_mass(velocity, x.p());
  report.method = KrylovMethod::chebyshev;
  ++report.bases;
  report.dimension = std::max(report.dimension, terms());
}

}  // namespace sympex::detail::forcing
