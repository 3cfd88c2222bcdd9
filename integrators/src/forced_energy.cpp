#include "forced_energy.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "sympex/krylov/detail/large_vector.hpp"

namespace sympex::detail {

double forced_energy(const System& system, ConstView x, const TimeGrid& grid) {
  constexpr int samples = 32;
  constexpr double golden_ratio = 0.618034;  // meets no period always in one phase
  constexpr double steps = 4;
  const OperatorPtr hamiltonian = system.linear_part();
  const double duration = grid.end - grid.start;
  std::vector<double> g = large_vector<double>(x.size()), image = g, second = g;
  const auto force_at = [&](double t) {
    system.force(x, t, g);
    add_loads(system, t, g);
    double size = kernels::sum_of_magnitudes(g);
    hamiltonian->sum({&size, 1});
    return size;
  };
  double peak = 0, peak_time = grid.start;
  for (int i = 1; i <= samples; ++i) {
    const double t = grid.start + duration * std::fmod(i * golden_ratio, 1.0);
    if (const double size = force_at(t); size > peak)
      std::tie(peak, peak_time) = std::pair(size, t);
  }
  force_at(peak_time);

  // An impulse τg has the energy τ²E(g), up to the time 1/ω in which H turns g.
  const auto parts = [&](ConstView y, View hy) {
    hamiltonian->apply(y, hy);
    std::array values{kernels::dot(y.p(), hy.q()), kernels::dot(y.q(), hy.p())};
    hamiltonian->sum(values);
    return (std::abs(values[0]) + std::abs(values[1])) / 2;
  };
  const double own = parts(g, image), turned = parts(image, second);
  const double time = std::min(steps * std::abs(grid.step), std::abs(duration) / samples);
  const double energy = system.energy_weight() * own * std::min(time * time, own / turned);
  return std::isfinite(energy) ? energy : 0;
}

}  // namespace sympex::detail
