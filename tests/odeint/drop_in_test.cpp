// Programs written for Odeint's own steppers, with nothing changed but the stepper's type.

#include <gtest/gtest.h>

#include <boost/numeric/odeint/integrate/integrate_adaptive.hpp>
#include <complex>
#include <numeric>

#include "odeint/reference.hpp"
#include "sympex/odeint.hpp"

namespace odeint_test {
namespace {

using Rk4 = sympex::exponential_rk4<Vector>;
using Symplectic4 = sympex::exponential_symplectic4<Vector>;

void spring(const Vector& x, Vector& dxdt, double) {
  dxdt = {x[1], -9 * x[0]};
}

TEST(OdeintLayout, AComplexStateIsPairedByItsRealAndImaginaryParts) {
  using Wave = std::vector<std::complex<double>>;
  constexpr std::size_t n = 120;
  constexpr double coupling = 300, amplitude = 0.7, angle = 2 * pi * 3 / n;
  const auto cubic = [&](const Wave& u, Wave& rate, double) {
    for (std::size_t i = 0; i < n; ++i) {
      const auto curvature = u[(i + 1) % n] - 2.0 * u[i] + u[(i + n - 1) % n];
      rate[i] = std::complex(0.0, 1.0) * (coupling * curvature - std::norm(u[i]) * u[i]);
    }
  };
  Wave u(n);
  for (std::size_t i = 0; i < n; ++i) u[i] = std::polar(amplitude, angle * i);
  odeint::integrate_n_steps(sympex::exponential_rk4<Wave>(), cubic, u, 0.0, 0.01, 20);

  const double frequency = 2 * coupling * (1 - std::cos(angle)) + amplitude * amplitude;
  for (std::size_t i = 0; i < n; ++i) {
    EXPECT_LT(std::abs(u[i] - std::polar(amplitude, angle * i - 0.2 * frequency)), 1e-7);
  }
}

TEST(OdeintLayout, InterleavedStatesGiveWhatHalvesGive) {
  constexpr std::size_t n = 60;
  const Pair start = smooth_state(n);
  Pair expected = start;
  odeint::integrate_n_steps(Symplectic4(), string_of(n), expected, 0.0, 0.1, 5);

  // One q and its p in turn, and then three of each, as for points in space.
  for (const std::size_t group : {1, 3}) {
    const auto place = [&](std::size_t i) { return i / group * 2 * group + i % group; };
    const auto unpacked = [&](const Vector& x) {
      Pair y = start;
      for (std::size_t i = 0; i < n; ++i) {
        y.first[i] = x[place(i)];
        y.second[i] = x[place(i) + group];
      }
      return y;
    };
    const auto packed = [&](const Pair& y) {
      Vector x(2 * n);
      for (std::size_t i = 0; i < n; ++i) {
        x[place(i)] = y.first[i];
        x[place(i) + group] = y.second[i];
      }
      return x;
    };
    const Plain system = [&](const Vector& x, Vector& dxdt, double) {
      const auto [q, p] = unpacked(x);
      Vector force(n);
      string_of(n)(q, force);
      dxdt = packed({p, force});
    };
    Vector x = packed(start);
    odeint::integrate_n_steps(Symplectic4(), system, x, 0.0, 0.1, 5);
    EXPECT_LT(distance(unpacked(x), expected), 1e-8) << "groups of " << group;
  }
}

TEST(OdeintCost, StableDriftsServeASmoothStateButNotARoughOne) {
  const Chain chain{400};
  for (const bool is_rough : {false, true}) {
    Pair x = smooth_state(200);
    if (is_rough) x.second[70] += 1;
    const Vector expected = reference(plain(chain), joined(x), 1);
    Symplectic4 stepper;
    odeint::integrate_n_steps(stepper, chain, x, 0.0, 0.05, 20);
    EXPECT_EQ(stepper.counters().krylov.bases > 0, is_rough);
    EXPECT_LT(distance(joined(x), expected), 1e-6);
  }
}

TEST(OdeintCost, DriftsCrossTheirNarrowGapOnlyWhileThereAreNoRipples) {
  const Chain chain{400};
  constexpr double step = 0.09;  // 3.6 radians of the fastest mode
  for (const double ripple : {0.0, 1e-3}) {
    Pair x = smooth_state(200);
    x.second[70] += ripple;
    const Vector expected = reference(plain(chain), joined(x), 20 * step);
    Symplectic4 stepper;
    odeint::integrate_n_steps(stepper, chain, x, 0.0, step, 20);
    EXPECT_EQ(stepper.counters().krylov.bases > 0, ripple > 0);
    EXPECT_LT(distance(joined(x), expected), 1e-6);
  }
}

TEST(OdeintCost, AModeThatGrowsInTheGapIsFoundBeforeItMatters) {
  constexpr std::size_t n = 12;
  const Chain chain{400, 0.01};
  // The fastest mode turns by 3.166 radians a step, in the middle of the gap.
  const double step = 3.166 / std::sqrt(800 * (1 + std::cos(pi / (n + 1))) + chain.gravity);
  Pair x = smooth_state(n);
  x.second.assign(n, 0.0);
  const double energy = chain.energy(x);
  Symplectic4 stepper;
  odeint::integrate_n_steps(stepper, chain, x, 0.0, step, 100);
  EXPECT_EQ(stepper.counters().krylov.bases, 0U);
  odeint::integrate_n_steps(stepper, chain, x, 100 * step, step, 20000);
  EXPECT_GT(stepper.counters().krylov.bases, 0U);
  EXPECT_NEAR(chain.energy(x) / energy, 1, 1e-5);
}

TEST(OdeintCost, SingleStepsOfAStiffSmoothStringComeToShareSolves) {
  Symplectic4 stepper;
  Pair x = smooth_state(5000);
  odeint::integrate_n_steps(stepper, string_of(5000), x, 0.0, 0.05, 5);
  EXPECT_EQ(stepper.counters().krylov.method, sympex::KrylovMethod::pade);
}

TEST(OdeintLayout, AStateMayGrowBetweenSteps) {
  Symplectic4 stepper;
  Pair x = smooth_state(5);
  for (int step = 0; step < 4; ++step) {
    const Vector expected = reference(plain(Chain{}), joined(x), 0.05);
    stepper.do_step(Chain{}, x, 0, 0.05);
    EXPECT_LT(distance(joined(x), expected), 1e-7);
    x.first.push_back(0.1);
    x.second.push_back(0);
  }
}

TEST(OdeintSmooth, MassesThatDependOnThePositionAreTaken) {
  const Plain double_pendulum = [](const Vector& x, Vector& dxdt, double) {
    const double s = std::sin(x[0] - x[1]), c = std::cos(x[0] - x[1]), mass = 1 + s * s;
    const double upper = (x[2] - c * x[3]) / mass, lower = (2 * x[3] - c * x[2]) / mass;
    dxdt = {upper, lower, -upper * lower * s - 2 * std::sin(x[0]),
            upper * lower * s - std::sin(x[1])};
  };
  const Plain spring_pendulum = [](const Vector& x, Vector& dxdt, double) {
    const double turning = x[3] / (x[0] * x[0]);
    dxdt = {x[2], turning, x[0] * turning * turning - 40 * (x[0] - 1) + std::cos(x[1]),
            -x[0] * std::sin(x[1])};
  };
  const Vector start{1.2, 0.6, 0, 0};
  for (const Plain& system : {double_pendulum, spring_pendulum}) {
    Vector x = start, y = start;
    odeint::integrate_n_steps(Rk4(), system, x, 0.0, 0.005, 200);
    odeint::integrate_n_steps(Symplectic4(), system, y, 0.0, 0.005, 200);
    EXPECT_LT(distance(x, reference(system, start, 1)), 1e-6);
    EXPECT_LT(distance(y, reference(system, start, 1)), 1e-6);
  }
}

TEST(OdeintSmooth, ALargeDenseSystemTakesPlainStepsAndSaysSoOnce) {
  const auto mean_field = [](const Vector& q, Vector& dpdt) {
    const double mean = std::accumulate(q.begin(), q.end(), 0.0) / static_cast<double>(q.size());
    for (std::size_t i = 0; i < q.size(); ++i) dpdt[i] = 3 * mean - 4 * q[i] - std::pow(q[i], 3);
  };
  int messages = 0;
  sympex::KrylovOptions options;
  options.log = [&](sympex::LogLevel, const std::string&) { ++messages; };
  Pair x = smooth_state(1500);
  odeint::integrate_n_steps(Symplectic4(options), mean_field, x, 0.0, 0.02, 25);
  EXPECT_LT(distance(joined(x), reference(plain(mean_field), joined(smooth_state(1500)), 0.5, 100)),
            1e-8);
  EXPECT_EQ(messages, 1);
}

TEST(OdeintFriction, VerletKeepsItsOrder) {
  const auto damped = [](const Vector& q, const Vector& v, Vector& a, double) {
    a[0] = -4 * q[0] - 0.6 * v[0];
  };
  const double frequency = std::sqrt(4 - 0.09);
  const double exact =
      std::exp(-0.3) * (std::cos(frequency) + 0.3 / frequency * std::sin(frequency));
  const auto error = [&](std::size_t steps) {
    Pair x{{1}, {0}};
    odeint::integrate_n_steps(sympex::exponential_verlet<Vector>(), damped, x, 0.0, 1.0 / steps,
                              steps);
    return std::abs(x.first[0] - exact);
  };
  EXPECT_LT(error(50), 1e-4);
  EXPECT_NEAR(std::log2(error(25) / error(50)), 2, 0.2);
}

TEST(OdeintSpelling, TheMembersOfTheSymplecticSteppersExist) {
  static_assert(std::is_same_v<Symplectic4::coor_type, Vector>);
  static_assert(std::is_same_v<Symplectic4::momentum_type, Vector>);
  EXPECT_EQ(Symplectic4::order_value, 4);
  EXPECT_EQ(sympex::exponential_symplectic8<Vector>::order_value, 8);
}

TEST(OdeintSpelling, ASpeltOutControlledTypeTakesItsCheckersTolerances) {
  using Controlled = odeint::controlled_runge_kutta<Rk4>;
  const Plain quartic = [](const Vector& x, Vector& dxdt, double) {
    dxdt = {x[1], -std::pow(x[0], 3)};
  };
  const auto error = [&](const Controlled& stepper) {
    Vector x{2, 0};
    odeint::integrate_adaptive(stepper, quartic, x, 0.0, 2.0, 0.1);
    return distance(x, reference(quartic, {2, 0}, 2, 5000));
  };
  EXPECT_LT(error(Controlled()), 1e-4);
  EXPECT_LT(error(Controlled(Controlled::error_checker_type(1e-11, 1e-11))), 1e-9);
}

TEST(OdeintControl, ATolerancePastRoundingEndsWithTheAnswer) {
  const Plain quintic = [](const Vector& x, Vector& dxdt, double) {
    dxdt = {x[1], -std::pow(x[0], 5)};
  };
  for (const double tolerance : {1e-14, 1e-30}) {
    Vector x{3, 0};
    const std::size_t steps = odeint::integrate_adaptive(
        odeint::make_controlled(tolerance, 0.0, Symplectic4()), quintic, x, 0.0, 0.2, 0.01);
    EXPECT_LT(steps, 10000U);
    EXPECT_LT(distance(x, reference(quintic, {3, 0}, 0.2, 5000)), 1e-10);
  }
}

TEST(OdeintControl, DenseOutputOfAFinishedStepIgnoresALaterChange) {
  double factor = 1;
  const auto system = [&](const Vector& x, Vector& dxdt, double t) {
    spring(x, dxdt, t);
    dxdt[1] *= factor;
  };
  auto stepper = odeint::make_dense_output(1e-9, 1e-9, Rk4());
  stepper.initialize(Vector{0, 3}, 0.0, 0.2);
  stepper.do_step(system);
  factor = -5;
  const double t = 0.4 * stepper.current_time();
  Vector x(2);
  stepper.calc_state(t, x);
  EXPECT_LT(distance(x, {std::sin(3 * t), 3 * std::cos(3 * t)}), 1e-8);
}

TEST(OdeintLiveState, AForceMayReadTheStateBesideItsArgument) {
  constexpr std::size_t n = 20;
  for (const double step : {0.001, 0.1}) {  // with plain drifts, and with a linear part
    Pair x = smooth_state(n), expected = x;
    const auto through_state = [&](const Vector&, Vector& dpdt) { string_of(n)(x.first, dpdt); };
    odeint::integrate_n_steps(Symplectic4(), through_state, x, 0.0, step, 10);
    odeint::integrate_n_steps(Symplectic4(), string_of(n), expected, 0.0, step, 10);
    EXPECT_LT(distance(x, expected), 1e-10) << "step " << step;
  }
}

}  // namespace
}  // namespace odeint_test
