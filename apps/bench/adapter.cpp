// The cost of one step of the Hénon-Heiles system, whose two degrees of freedom leave nothing but
// overhead to measure. Prints a row for each stepper: its time a step and the change of energy.

#include <algorithm>
#include <array>
#include <boost/numeric/odeint/stepper/symplectic_rkn_sb3a_mclachlan.hpp>
#include <boost/numeric/odeint/stepper/velocity_verlet.hpp>
#include <cmath>
#include <cstdio>
#include <exception>
#include <utility>

#include "stopwatch.hpp"
#include "sympex/odeint.hpp"

namespace {

namespace odeint = boost::numeric::odeint;
using Point = std::array<double, 2>;
using State = std::pair<Point, Point>;

double energy(const State& state) {
  const auto [x, y] = state.first;
  const auto [u, v] = state.second;
  return (u * u + v * v + x * x + y * y) / 2 + x * x * y - y * y * y / 3;
}

template <class Stepper, class System>
void measure(const char* name, const System& system) {
  constexpr int steps = 20000;
  constexpr double step = 0.05;
  const State start{{0.1, 0.2}, {0.2, 0.1}};
  State state;
  double seconds = HUGE_VAL;
  for (int repeat = 0; repeat < 3; ++repeat) {
    const bench::Stopwatch watch;
    Stepper stepper;
    state = start;
    for (int k = 0; k < steps; ++k) stepper.do_step(system, state, k * step, step);
    seconds = std::min(seconds, watch.seconds());
  }
  std::printf("| `%s` | %.1f ns | %.1e |\n", name, 1e9 * seconds / steps,
              std::abs(energy(state) / energy(start) - 1));
}

}  // namespace

int main() try {
  const auto force = [](const Point& q, Point& a) {
    a = {-q[0] - 2 * q[0] * q[1], -q[1] - q[0] * q[0] + q[1] * q[1]};
  };
  const auto second_order = [&](const Point& q, const Point&, Point& a, double) { force(q, a); };
  measure<odeint::velocity_verlet<Point>>("odeint::velocity_verlet", second_order);
  measure<odeint::symplectic_rkn_sb3a_mclachlan<Point>>("odeint::symplectic_rkn_sb3a_mclachlan",
                                                        force);
  measure<sympex::exponential_verlet<Point>>("sympex::exponential_verlet", force);
  measure<sympex::exponential_symplectic4<Point>>("sympex::exponential_symplectic4", force);
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
