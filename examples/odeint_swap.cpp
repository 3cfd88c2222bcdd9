// An Odeint program with only its stepper changed. Verlet's step limit here is 0.001.
#include <cmath>
#include <cstdio>
#include <sympex/odeint.hpp>
#include <vector>

using Vector = std::vector<double>;

void ring_of_pendulums(const Vector& q, Vector& dpdt) {
  for (std::size_t i = 0, n = q.size(); i < n; ++i) {
    dpdt[i] = 1e6 * (q[(i + n - 1) % n] - 2 * q[i] + q[(i + 1) % n]) - std::sin(q[i]);
  }
}

int main() {
  std::pair<Vector, Vector> qp{Vector(1000), Vector(1000)};
  for (int i = 0; i < 1000; ++i) qp.first[i] = 1 + 0.5 * std::cos(2 * M_PI * i / 1000);

  sympex::exponential_verlet<Vector> stepper;  // Was odeint::symplectic_euler<Vector>.
  boost::numeric::odeint::integrate_const(stepper, ring_of_pendulums, qp, 0.0, 10.0, 0.05);
  std::printf("q[0] = %.3f at t = 10\n", qp.first[0]);
}
