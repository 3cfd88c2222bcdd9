// A step is right or is refused, whatever the system is and whatever happened since the last step.

#include <gtest/gtest.h>

#include "odeint/reference.hpp"
#include "sympex/odeint.hpp"

namespace odeint_test {
namespace {

using Verlet = sympex::exponential_verlet<Vector>;
using sympex::InputError;
using sympex::NumericalError;

/// The energy (q² + p²)²/4.
void not_separable(const Vector& x, Vector& dxdt, double) {
  const double square = x[0] * x[0] + x[1] * x[1];
  dxdt = {square * x[1], -square * x[0]};
}

template <class Stepper>
double error_when_not_separable() {
  Vector x{1, 0};
  odeint::integrate_n_steps(Stepper(), not_separable, x, 0.0, 0.01, 100);
  return distance(x, {std::cos(1), -std::sin(1)});
}

TEST(OdeintRemainder, OneThatDependsOnMomentumIsTakenByTheSchemesThatCan) {
  EXPECT_LT(error_when_not_separable<sympex::exponential_midpoint<Vector>>(), 1e-4);
  EXPECT_LT(error_when_not_separable<sympex::exponential_symplectic4<Vector>>(), 1e-7);
  EXPECT_LT(error_when_not_separable<sympex::exponential_symplectic_euler<Vector>>(), 2e-2);
  EXPECT_TRUE(refuses<InputError>(error_when_not_separable<Verlet>, "exponential_midpoint"));
  EXPECT_TRUE(refuses<InputError>(error_when_not_separable<sympex::exponential_mollified<Vector>>,
                                  "exponential_midpoint"));
}

TEST(OdeintRemainder, ANonlinearVelocityIsFoundEvenFromRest) {
  const auto velocity = [](const Vector& p, Vector& dqdt) { dqdt[0] = p[0] / std::hypot(1, p[0]); };
  const auto force = [](const Vector& q, Vector& dpdt) { dpdt[0] = -q[0]; };
  const auto system = std::make_pair(velocity, force);
  Pair x{{1}, {0}};
  EXPECT_TRUE(
      refuses<InputError>([&] { Verlet().do_step(system, x, 0, 0.1); }, "derivative of q[0]"));
  EXPECT_EQ(x, Pair({1}, {0}));

  odeint::integrate_n_steps(sympex::exponential_symplectic4<Vector>(), system, x, 0.0, 0.05, 20);
  const Plain same = [](const Vector& y, Vector& dydt, double) {
    dydt = {y[1] / std::hypot(1, y[1]), -y[0]};
  };
  EXPECT_LT(distance(joined(x), reference(same, {1, 0}, 1)), 1e-6);
}

TEST(OdeintRemainder, FrictionThatStartsLaterIsFoundWhenItDoes) {
  const auto system = [](const Vector& q, const Vector& v, Vector& a, double t) {
    a[0] = -q[0] - (t > 0.55 ? 1e-6 * v[0] : 0);
  };
  Pair x{{1}, {0}};
  const sympex::exponential_mollified<Vector> frictionless;
  EXPECT_TRUE(refuses<InputError>(
      [&] { odeint::integrate_const(frictionless, system, x, 0.0, 1.0, 0.1); }, "depends on p"));
  EXPECT_NEAR(x.first[0], std::cos(0.5), 1e-9);
}

TEST(OdeintRemainder, MildDampingLeavesTheSpringsInTheLinearPart) {
  const Plain system = [](const Vector& x, Vector& dxdt, double t) {
    plain(string_of(100))(x, dxdt, t);
    for (std::size_t i = 100; i < 200; ++i) dxdt[i] -= 0.3 * x[i];
  };
  const Vector start = joined(smooth_state(100));
  Vector x = start;
  odeint::integrate_n_steps(sympex::exponential_gauss4<Vector>(), system, x, 0.0, 0.05, 10);
  EXPECT_LT(distance(x, reference(system, start, 0.5)), 1e-6);
}

TEST(OdeintRemainder, StiffDampingIsRefused) {
  const Plain system = [](const Vector& x, Vector& dxdt, double) {
    dxdt = {x[1], -x[0] - 1e3 * x[1]};
  };
  Vector x{1, 1};
  EXPECT_TRUE(refuses<NumericalError>(
      [&] { sympex::exponential_rk4<Vector>().do_step(system, x, 0, 0.1); }, "unstable"));
}

TEST(OdeintRemainder, AForceMayDependOnTime) {
  const Plain system = [](const Vector& x, Vector& dxdt, double t) {
    dxdt = {x[1], std::cos(2 * t) - x[0]};
  };
  Vector x{0, 0};
  sympex::exponential_symplectic4<Vector> stepper;
  odeint::integrate_n_steps(stepper, system, x, 0.0, 0.1, 10);
  EXPECT_LT(distance(x, {0.318816, 0.325708}), 1e-6);
  EXPECT_EQ(stepper.counters().probes, 1U);
}

TEST(OdeintRemainder, ADrivenEndIsFollowedByRk4) {
  const Plain system = [](const Vector& x, Vector& dxdt, double t) {
    plain(string_of(100, 0))(x, dxdt, t);
    dxdt[100] += string_of(100).coupling * std::pow(std::sin(t), 3);
  };
  Vector x(200);
  odeint::integrate_n_steps(sympex::exponential_rk4<Vector>(), system, x, 0.0, 0.1, 10);
  EXPECT_LT(distance(x, reference(system, Vector(200), 1)), 1e-2);
}

TEST(OdeintRemainder, AStiffnessThatGrowsWithTimeIsFollowed) {
  const std::size_t n = 200;
  const Plain system = [](const Vector& x, Vector& dxdt, double t) {
    plain(Chain{string_of(n).coupling * (1 + t), 0})(x, dxdt, t);
  };
  const Vector start = joined(smooth_state(n));
  Vector x = start;
  Verlet stepper;
  odeint::integrate_n_steps(stepper, system, x, 0.0, 0.025, 80);
  EXPECT_LT(distance(x, reference(system, start, 2)), 1e-3);
  EXPECT_GT(stepper.counters().probes, 1U);
}

/// The stepper, whatever it did before, takes the steps that a new one takes.
void expect_as_new(Verlet& stepper, const std::function<void(const Vector&, Vector&)>& force,
                   const Pair& start) {
  Pair x = start;
  Pair expected = start;
  odeint::integrate_n_steps(stepper, force, x, 0.0, 0.1, 3);
  odeint::integrate_n_steps(Verlet(), force, expected, 0.0, 0.1, 3);
  EXPECT_LT(distance(x, expected), 1e-8);
}

TEST(OdeintChange, AChangedSystemOrSizeIsProbedAgainAndAnEarlierOneRemembered) {
  Verlet stepper;
  expect_as_new(stepper, Chain{1e3}, smooth_state(40));
  expect_as_new(stepper, Chain{1.001e3}, smooth_state(40));
  expect_as_new(stepper, Chain{1e5}, smooth_state(40));
  expect_as_new(stepper, Chain{1e5}, smooth_state(41));
  EXPECT_EQ(stepper.counters().probes, 4U);
  expect_as_new(stepper, Chain{1e3}, smooth_state(40));
  EXPECT_EQ(stepper.counters().probes, 4U);
}

TEST(OdeintChange, AChangedLoadNeedsNoProbe) {
  Verlet stepper;
  for (const double load : {0.0, 100.0, -30.0}) {
    const auto force = [load](const Vector& q, Vector& dpdt) {
      string_of(40, 0)(q, dpdt);
      dpdt[7] += load;
    };
    expect_as_new(stepper, force, smooth_state(40));
  }
  EXPECT_EQ(stepper.counters().probes, 1U);
}

TEST(OdeintChange, AFixedEndMayBeMovedBetweenRuns) {
  const auto force = [](const Vector& q, Vector& dpdt) {
    string_of(40, 0)(q, dpdt);
    dpdt[0] = 0;
  };
  Verlet stepper;
  for (const double shift : {0.0, 5.0, 5.01}) {
    Pair start = smooth_state(40);
    for (std::size_t i = 0; i < 40; ++i) start.first[i] += shift * (1 - i / 40.0);
    start.second[0] = 0;
    expect_as_new(stepper, force, start);
  }
}

TEST(OdeintChange, ResetAndLinearizeReachEveryCopy) {
  Verlet stepper;
  Verlet copy = stepper;
  Pair x = smooth_state(10, 2);
  copy.do_step(Chain{}, x, 0, 0.1);
  stepper.reset();
  copy.do_step(Chain{}, x, 0.1, 0.1);
  EXPECT_EQ(stepper.counters().probes, 2U);

  x = smooth_state(10, 0.1);
  Verlet other;
  for (Verlet* each : {&stepper, &other}) each->linearize(Chain{}, x, 0);
  EXPECT_EQ(stepper.counters().probes, 3U);
  Pair expected = x;
  odeint::integrate_n_steps(copy, Chain{}, x, 0.0, 0.1, 3);
  odeint::integrate_n_steps(other, Chain{}, expected, 0.0, 0.1, 3);
  EXPECT_LT(distance(x, expected), 1e-8);
  EXPECT_EQ(stepper.counters().probes, 3U);
}

TEST(OdeintChange, AGivenLinearPartThatNoLongerFitsIsRefused) {
  Verlet stepper(Chain{1e4}.linear_part(20));
  Pair x = smooth_state(20);
  stepper.do_step(Chain{1e4}, x, 0, 0.1);
  EXPECT_TRUE(
      refuses<NumericalError>([&] { stepper.do_step(Chain{2e4}, x, 0, 0.1); }, "Pass an H"));
  x = smooth_state(21);
  EXPECT_TRUE(refuses<InputError>([&] { stepper.do_step(Chain{1e4}, x, 0, 0.1); }, "40 × 40"));
}

TEST(OdeintInput, FaultsAreNamed) {
  Verlet stepper;
  Vector odd(3);
  EXPECT_TRUE(
      refuses<InputError>([&] { stepper.do_step(plain(Chain{}), odd, 0, 0.1); }, "3 values"));
  Pair x{Vector(2), Vector(4)};
  EXPECT_TRUE(refuses<InputError>([&] { stepper.do_step(Chain{}, x, 0, 0.1); }, "same size"));
  x = {{0, 0}, {0, NAN}};
  EXPECT_TRUE(refuses<InputError>([&] { stepper.do_step(Chain{}, x, 0, 0.1); }, "p[1]"));
  x = {{0, 1}, {0, 0}};
  EXPECT_TRUE(refuses<InputError>([&] { stepper.do_step(Chain{}, x, 0, NAN); }, "finite"));
  EXPECT_TRUE(refuses<NumericalError>([&] { stepper.do_step(Chain{NAN}, x, 0, 0.1); }, "p[0]"));
}

TEST(OdeintInput, AZeroStepAndAnEmptyStateChangeNothing) {
  Pair x = smooth_state(5);
  Verlet().do_step(Chain{}, x, 0, 0);
  EXPECT_EQ(x, smooth_state(5));
  x = {};
  EXPECT_NO_THROW(Verlet().do_step(Chain{}, x, 0, 0.1));
}

}  // namespace
}  // namespace odeint_test
