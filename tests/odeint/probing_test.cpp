// How a stepper finds the linear part, and what it does about the rest of the system.

#include <gtest/gtest.h>

#include <numeric>
#include <random>

#include "odeint/reference.hpp"
#include "sympex/odeint.hpp"

namespace odeint_test {
namespace {

using Force = std::function<void(const Vector&, Vector&)>;
using Verlet = sympex::exponential_verlet<Vector>;

/// Three steps of a linear system that are far too long for its springs. They are exact only if the
/// probe found every entry.
template <class Stepper = Verlet>
sympex::OdeintCounters expect_exact(const Plain& system, const Vector& start, double dt = 0.1) {
  Stepper stepper;
  Vector x = start;
  odeint::integrate_n_steps(stepper, system, x, 0.0, dt, 3);
  EXPECT_LT(distance(x, reference(system, start, 3 * dt, 300)), 1e-6);
  EXPECT_EQ(stepper.counters().probes, 1U);
  return stepper.counters();
}

/// Springs on a grid. `place` says where in q each node is kept.
Force grid(const std::vector<std::size_t>& shape, bool periodic,
           const std::vector<std::size_t>& place) {
  std::vector<std::pair<std::size_t, std::size_t>> springs;
  std::size_t stride = 1;
  for (const std::size_t points : shape) {
    for (std::size_t node = 0; node < place.size(); ++node) {
      const bool last = node / stride % points == points - 1;
      if (last && !periodic) continue;
      springs.emplace_back(place[node], place[last ? node - (points - 1) * stride : node + stride]);
    }
    stride *= points;
  }
  return [springs](const Vector& q, Vector& dpdt) {
    for (const auto& [i, j] : springs) {
      dpdt[i] += 200 * (q[j] - q[i]);
      dpdt[j] += 200 * (q[i] - q[j]);
    }
  };
}

TEST(OdeintProbe, GridsTakeFarFewerEvaluationsThanTheyHavePoints) {
  struct Grid {
    std::vector<std::size_t> shape;
    bool periodic;
    bool shuffled;
    std::size_t most_evaluations;
  };
  for (const Grid& test :
       {Grid{{2000}, false, false, 90}, Grid{{2001}, true, false, 100},
        Grid{{45, 50}, false, false, 170}, Grid{{47, 43}, true, false, 200},
        Grid{{12, 13, 14}, true, false, 260}, Grid{{45, 50}, false, true, 600}}) {
    std::size_t n = 1;
    for (const std::size_t points : test.shape) n *= points;
    std::vector<std::size_t> place(n);
    std::iota(place.begin(), place.end(), 0);
    if (test.shuffled) std::shuffle(place.begin(), place.end(), std::mt19937(1));
    const Vector start = joined(smooth_state(n, 0.05));
    const auto counters = expect_exact(plain(grid(test.shape, test.periodic, place)), start);
    EXPECT_LE(counters.probe_evaluations, test.most_evaluations) << "n = " << n;
  }
}

void mean_field(const Vector& q, Vector& dpdt) {
  const double mean = std::accumulate(q.begin(), q.end(), 0.0) / static_cast<double>(q.size());
  for (std::size_t i = 0; i < q.size(); ++i) dpdt[i] = 900 * (mean - q[i]);
}

TEST(OdeintProbe, AStiffDenseSystemIsProbedIfSmallAndCutIntoStableStepsIfLarge) {
  expect_exact(plain(mean_field), joined(smooth_state(70)));
  const Pair start = smooth_state(3000);
  Pair x = start;
  Verlet().do_step(mean_field, x, 0, 0.1);
  EXPECT_LT(distance(joined(x), reference(plain(mean_field), joined(start), 0.1, 200)), 1e-6);
}

TEST(OdeintProbe, ARandomSystemIsRefused) {
  std::mt19937 random(1);
  const auto noisy = [&](const Vector& q, Vector& dpdt) { dpdt[0] = -q[0] + 1e-10 * random(); };
  Pair x{{1}, {0}};
  EXPECT_TRUE(
      refuses<sympex::InputError>([&] { Verlet().do_step(noisy, x, 0, 0.1); }, "two calls"));
}

TEST(OdeintProbe, NoiseCostsNeitherAccuracyNorWorkOnAVeryFineMesh) {
  const std::size_t n = 20000;  // Steps of 2,000 times Verlet's limit.
  const Pair start{smooth_state(n).first, Vector(n)};
  Vector expected = start.first;
  const double frequency = 2 * (n + 1) * std::sin(pi / (2 * (n + 1)));
  for (double& q : expected) q *= std::cos(0.7 * frequency);

  // Unlike the chain, which takes differences first, this rounds every term.
  const Force noisy = [k = string_of(n).coupling](const Vector& q, Vector& dpdt) {
    for (std::size_t i = 0; i < n; ++i) {
      dpdt[i] = (i > 0 ? k * q[i - 1] : 0) - 2 * k * q[i] + (i + 1 < n ? k * q[i + 1] : 0);
    }
  };
  for (const Force& force : {Force(string_of(n, 0)), noisy}) {
    Verlet stepper;
    Pair x = start;
    odeint::integrate_n_steps(stepper, force, x, 0.0, 0.1, 7);
    EXPECT_LT(distance(x.first, expected), 1e-8);
    EXPECT_LT(stepper.counters().krylov.products, 500U);
  }
}

TEST(OdeintProbe, UnitsDoNotMatter) {
  const std::size_t n = 30;
  const Vector expected = reference(plain(string_of(n)), joined(smooth_state(n)), 0.4);
  for (const auto& units : {std::pair{1e-9, 1e-26}, std::pair{1e11, 1e30}}) {
    const double length = units.first;
    const double mass = units.second;
    const auto velocity = [&](const Vector& p, Vector& dqdt) {
      for (std::size_t i = 0; i < n; ++i) dqdt[i] = p[i] / mass;
    };
    const auto force = [&](Vector q, Vector& dpdt) {
      for (double& value : q) value /= length;
      string_of(n)(q, dpdt);
      for (double& value : dpdt) value *= mass * length;
    };
    Pair x = smooth_state(n);
    for (double& q : x.first) q *= length;
    for (double& p : x.second) p *= mass * length;
    odeint::integrate_n_steps(Verlet(), std::make_pair(velocity, force), x, 0.0, 0.05, 8);
    for (double& q : x.first) q /= length;
    for (double& p : x.second) p /= mass * length;
    EXPECT_LT(distance(joined(x), expected), 1e-4) << "length " << length;
  }
}

TEST(OdeintProbe, VelocitiesOfUnequalMassesAreTurnedIntoMomenta) {
  expect_exact(plain([](const Vector& q, Vector& a) {
                 string_of(q.size(), 0)(q, a);
                 for (std::size_t i = 0; i < q.size(); ++i) a[i] /= 1.0 + i % 3;
               }),
               joined(smooth_state(30)));
}

TEST(OdeintProbe, EndsThatAreHeldAwayFromZeroStayFixed) {
  const std::size_t n = 30;
  const Force force = [](const Vector& q, Vector& dpdt) {
    for (std::size_t i = 1; i + 1 < n; ++i) dpdt[i] = 900 * (q[i - 1] - 2 * q[i] + q[i + 1]);
  };
  const Plain frozen = [&](const Vector& x, Vector& dxdt, double t) {
    plain(force)(x, dxdt, t);
    dxdt[0] = dxdt[n - 1] = 0;
  };
  Pair start = smooth_state(n);
  for (std::size_t i = 0; i < n; ++i) start.first[i] += 1 + 0.1 * i;
  start.second.front() = start.second.back() = 0;
  expect_exact(plain(force), joined(start));
  expect_exact(frozen, joined(start));
}

TEST(OdeintProbe, AFallingChainOfSpringsWithARestLengthIsExact) {
  const Force force = [](const Vector& q, Vector& dpdt) {
    std::fill(dpdt.begin(), dpdt.end(), -9.81);
    for (std::size_t i = 0; i + 1 < q.size(); ++i) {
      const double tension = 900 * (q[i + 1] - q[i] - 1);
      dpdt[i] += tension;
      dpdt[i + 1] -= tension;
    }
  };
  Pair start = smooth_state(30);
  for (std::size_t i = 0; i < 30; ++i) start.first[i] += i;
  expect_exact(plain(force), joined(start));
}

TEST(OdeintProbe, AForceWithNoLinearTermIsNoObstacle) {
  const Force cubic = [](const Vector& q, Vector& dpdt) {
    for (std::size_t i = 0; i + 1 < q.size(); ++i) {
      dpdt[i] += std::pow(q[i + 1] - q[i], 3);
      dpdt[i + 1] -= std::pow(q[i + 1] - q[i], 3);
    }
  };
  const Pair start{Vector(8), smooth_state(8, 3).second};
  Pair x = start;
  odeint::integrate_n_steps(Verlet(), cubic, x, 0.0, 0.01, 100);
  EXPECT_LT(distance(joined(x), reference(plain(cubic), joined(start), 1)), 1e-4);
}

TEST(OdeintProbe, AnOrbitIsLinearisedWhereItIsAndNotAtTheSingularity) {
  const Force gravity = [](const Vector& q, Vector& dpdt) {
    const double cube = std::pow(std::hypot(q[0], q[1]), 3);
    dpdt = {-q[0] / cube, -q[1] / cube};
  };
  Pair x{{1, 0}, {0, 1}};
  sympex::exponential_symplectic4<Vector> stepper;
  odeint::integrate_n_steps(stepper, gravity, x, 0.0, 0.1, 70);
  EXPECT_LT(distance(x.first, {std::cos(7), std::sin(7)}), 1e-5);
  EXPECT_EQ(stepper.counters().probes, 1U);
}

TEST(OdeintProbe, ASchroedingerEquationIsExact) {
  const Plain system = [](const Vector& x, Vector& dxdt, double) {
    const auto [real, imaginary] = halves(x);
    Pair rate{real, real};
    Chain{-15, 0}(imaginary, rate.first);
    Chain{15, 0}(real, rate.second);
    dxdt = joined(rate);
  };
  expect_exact(system, joined(smooth_state(30)));
}

}  // namespace
}  // namespace odeint_test
