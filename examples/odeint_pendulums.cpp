// A chain of 2,000 stiffly coupled pendulums, written for Odeint's symplectic steppers. It is run
// with one of those at short steps, and with one of sympex at 20 times Verlet's step limit.

#include <algorithm>
#include <boost/numeric/odeint.hpp>
#include <cmath>
#include <cstdio>
#include <sympex/odeint.hpp>
#include <utility>
#include <vector>

namespace odeint = boost::numeric::odeint;
using Vector = std::vector<double>;
using State = std::pair<Vector, Vector>;

constexpr std::size_t count = 2000;
constexpr double coupling = 1e6;
constexpr double verlet_limit = 1e-3;  // 2/ω for the fastest mode, ω = 2√coupling.

void pendulums(const Vector& q, Vector& dpdt) {
  for (std::size_t i = 0; i < count; ++i) {
    const double left = i > 0 ? q[i - 1] : 0;
    const double right = i + 1 < count ? q[i + 1] : 0;
    dpdt[i] = coupling * (left - 2 * q[i] + right) - std::sin(q[i]);
  }
}

/// The state at t = 5, after the middle of the chain is lifted by one radian and let go.
template <class Stepper>
State simulate(Stepper stepper, double dt) {
  State qp{Vector(count), Vector(count)};
  for (std::size_t i = 0; i < count; ++i) {
    const double x = static_cast<double>(i + 1) / (count + 1);
    qp.first[i] = std::exp(-100 * (x - 0.5) * (x - 0.5));
  }
  odeint::integrate_adaptive(stepper, pendulums, qp, 0.0, 5.0, dt);
  return qp;
}

State with_odeint() {
  odeint::symplectic_rkn_sb3a_mclachlan<Vector> stepper;
  return simulate(stepper, verlet_limit);
}

State with_sympex() {
  sympex::exponential_symplectic4<Vector> stepper;
  return simulate(stepper, 20 * verlet_limit);
}

int main() {
  const State expected = with_odeint();
  const State found = with_sympex();
  double difference = 0;
  for (std::size_t i = 0; i < count; ++i) {
    difference = std::max({difference, std::abs(found.first[i] - expected.first[i]),
                           std::abs(found.second[i] - expected.second[i])});
  }
  std::printf("the largest difference in q and p is %.1e\n", difference);
  return difference < 1e-4 ? 0 : 1;
}
