// Whole runs: their cost, step control, dense output, the system adapter and the energy observer.

#include <gtest/gtest.h>

#include "odeint/reference.hpp"
#include "sympex/odeint.hpp"

#include <boost/numeric/odeint/iterator/adaptive_iterator.hpp>
#include <boost/numeric/odeint/stepper/symplectic_rkn_sb3a_mclachlan.hpp>

namespace odeint_test {
namespace {

using Verlet = sympex::exponential_verlet<Vector>;

Pair pulse(std::size_t n) {
  Pair x{Vector(n), Vector(n)};
  for (std::size_t i = 0; i < n; ++i) {
    x.first[i] = std::exp(-100 * std::pow((i + 1.0) / (n + 1.0) - 0.5, 2));
  }
  return x;
}

TEST(OdeintCost, DriversProbeOnceAndFactorNoMoreThanALoop) {
  const std::size_t n = 2000;
  const Chain chain = string_of(n);
  sympex::KrylovOptions shifted;
  shifted.method = sympex::KrylovMethod::shifted_heks;
  const auto cost_of = [&](const std::function<void(Verlet&, Pair&)>& integrate) {
    Verlet stepper(shifted);
    Pair x = pulse(n);
    integrate(stepper, x);
    EXPECT_EQ(stepper.counters().probes, 1U);
    return stepper.counters().krylov.factorizations;
  };
  const std::size_t loop = cost_of([&](Verlet& stepper, Pair& x) {
    for (int i = 0; i < 20; ++i) stepper.do_step(chain, x, 0.05 * i, 0.05);
  });
  ASSERT_GE(loop, 1U);

  EXPECT_LE(cost_of([&](Verlet& stepper, Pair& x) {
              odeint::integrate_const(stepper, chain, x, 0.0, 1.0, 0.05);
            }),
            loop);
  EXPECT_LE(cost_of([&](Verlet& stepper, Pair& x) {
              const Vector times{0, 0.1, 0.15 + 2e-15, 0.3, 0.351, 0.7, 0.72, 1};
              odeint::integrate_times(stepper, chain, x, times, 0.05, odeint::null_observer());
            }),
            loop);
  for (const double first_step : {0.05, 0.001}) {
    EXPECT_LE(cost_of([&](Verlet& stepper, Pair& x) {
                odeint::integrate_const(odeint::make_controlled(1e-5, 1e-5, stepper), chain, x, 0.0,
                                        10 * first_step, first_step);
                odeint::integrate_adaptive(odeint::make_controlled(1e-5, 1e-5, stepper), chain, x,
                                           0.0, 1.0, first_step);
              }),
              loop);
  }
}

TEST(OdeintCost, AStepThatGrowsManyTimesOverIsFactoredOnce) {
  const auto controlled = odeint::make_controlled(1e-5, 1e-5, Verlet());
  Pair x = smooth_state(4000);
  odeint::integrate_adaptive(controlled, string_of(4000, 0), x, 0.0, 2.0, 1e-5);
  EXPECT_EQ(controlled.stepper().counters().krylov.factorizations, 1U);
}

TEST(OdeintSwap, StiffPendulumsRunAtTwentyTimesVerletsLimit) {
  const Chain chain{4e6};
  const double limit = 1 / std::sqrt(chain.coupling);
  Pair expected = pulse(2000);
  odeint::integrate_n_steps(odeint::symplectic_rkn_sb3a_mclachlan<Vector>(), chain, expected, 0.0,
                            limit, 1000);
  Pair x = pulse(2000);
  odeint::integrate_n_steps(Verlet(), chain, x, 0.0, 20 * limit, 50);
  EXPECT_LT(distance(x, expected), 1e-4);
}

constexpr std::size_t n = 50;
const Chain chain = string_of(n, 10);

TEST(OdeintControl, TheErrorFollowsTheToleranceInBothDirections) {
  for (const double end : {1.0, -1.0}) {
    const Vector expected = reference(plain(chain), joined(smooth_state(n, 2)), end);
    for (const double tolerance : {1e-4, 1e-7}) {
      Pair x = smooth_state(n, 2);
      const std::size_t steps = odeint::integrate_adaptive(
          odeint::make_controlled<sympex::exponential_symplectic4<Vector>>(tolerance, tolerance),
          chain, x, 0.0, end, end);
      EXPECT_LT(distance(joined(x), expected), 10 * tolerance);
      EXPECT_LT(steps, 50U);
    }
  }
}

TEST(OdeintControl, NoStepExceedsMaxDt) {
  Pair x = smooth_state(n);
  auto controlled = odeint::make_controlled(1.0, 1.0, 0.125, Verlet());
  const auto by_value = odeint::make_adaptive_range(controlled, chain, x, 0.0, 1.0, 0.5);
  EXPECT_EQ(std::distance(by_value.first, by_value.second), 9);
  const auto by_reference =
      odeint::make_adaptive_range(std::ref(controlled), chain, x, 0.0, 1.0, 0.5);
  EXPECT_EQ(&*by_reference.first, &x);
}

TEST(OdeintControl, AStepThatLeavesTheDomainIsShortenedAndOneThatMustIsAnError) {
  const auto barrier = [](const Vector& q, Vector& dpdt) { dpdt[0] = -std::log(q[0]); };
  const auto controlled = odeint::make_controlled(1e-6, 1e-6, Verlet());
  Pair x{{2.2}, {0}};
  odeint::integrate_adaptive(controlled, barrier, x, 0.0, 4.0, 4.0);
  EXPECT_LT(distance(joined(x), reference(plain(barrier), {2.2, 0}, 4)), 1e-4);

  x = {{1}, {-5}};
  EXPECT_THROW(odeint::integrate_adaptive(controlled, barrier, x, 0.0, 4.0, 0.1),
               std::runtime_error);
  EXPECT_GT(x.first[0], 0);
  EXPECT_THROW(odeint::make_controlled(-1.0, 0.0, Verlet()), sympex::InputError);
}

TEST(OdeintDenseOutput, EveryDriverObservesAccurateStates) {
  const Vector start = joined(smooth_state(n, 2));
  const auto dense = odeint::make_dense_output(1e-7, 1e-7, sympex::exponential_symplectic4<Pair>());
  Vector seen;
  const auto observer = [&](const Pair& x, double t) {
    EXPECT_LT(distance(joined(x), reference(plain(chain), start, t, 300)), 1e-6) << "t = " << t;
    seen.push_back(t);
  };
  for (const double sign : {1.0, -1.0}) {
    const Vector times{0, 0.013 * sign, 0.3 * sign, 0.31 * sign, 0.5 * sign};
    Pair x = halves(start);
    seen.clear();
    odeint::integrate_times(dense, chain, x, times, 0.1 * sign, observer);
    EXPECT_EQ(seen, times);
    odeint::integrate_const(dense, chain, x = halves(start), 0.0, 0.5 * sign, 0.125 * sign,
                            observer);
    EXPECT_EQ(seen.size(), 10U);
    odeint::integrate_adaptive(dense, chain, x = halves(start), 0.0, 0.4 * sign, sign, observer);
    EXPECT_DOUBLE_EQ(seen.back(), 0.4 * sign);
  }
  Pair x = halves(start);
  odeint::integrate_n_steps(dense, chain, x, 0.0, 0.1, 3, observer);
  EXPECT_EQ(dense.stepper().counters().probes, 1U);
}

TEST(OdeintDenseOutput, ATimeBeyondTheLastStepIsIntegratedAndNeverExtrapolated) {
  const Vector start = joined(smooth_state(n, 2));
  auto dense = odeint::make_dense_output(1e-7, 1e-7, sympex::exponential_rk4<Vector>());
  Vector x;
  dense.initialize(start, 0, 0.01);
  EXPECT_TRUE(refuses<sympex::InputError>([&] { dense.calc_state(0.5, x); }, "do_step"));
  dense.do_step(plain(chain));
  dense.calc_state(0.5, x);
  EXPECT_LT(distance(x, reference(plain(chain), start, 0.5)), 1e-6);
}

/// The chain as a sympex::System, with the force `drive`·sin t on every pendulum.
sympex::FunctionSystem chain_system(double drive = 0) {
  const auto force = [drive](sympex::ConstView x, double t, sympex::View g) {
    for (std::size_t i = 0; i < n; ++i) {
      g.p()[i] = drive * std::sin(t) - chain.gravity * std::sin(x[i]);
    }
  };
  const auto potential = [drive](sympex::ConstView x, double t) {
    double sum = 0;
    for (const double q : x.q()) sum += chain.gravity * (1 - std::cos(q)) - drive * std::sin(t) * q;
    return sum;
  };
  return {sympex::make_operator(chain.linear_part(n)), sympex::Remainder::position, force,
          potential, drive != 0};
}

TEST(OdeintAdapter, OdeintsSteppersAndOursRunASystem) {
  const auto system = chain_system();
  const sympex::OdeintSystem adapter(system);
  const Vector start = joined(smooth_state(n));
  const Vector expected = reference(plain(chain), start, 0.5);
  EXPECT_LT(distance(reference(adapter, start, 0.5), expected), 1e-11);

  Pair pair = halves(start);
  odeint::integrate_n_steps(odeint::symplectic_rkn_sb3a_mclachlan<Vector>(),
                            adapter.symplectic_pair(), pair, 0.0, 0.005, 100);
  EXPECT_LT(distance(joined(pair), expected), 1e-8);

  Vector x = start;
  sympex::exponential_symplectic4<Vector> stepper;
  odeint::integrate_n_steps(stepper, adapter, x, 0.0, 0.05, 10);
  EXPECT_LT(distance(x, expected), 1e-6);
  EXPECT_EQ(stepper.counters().probes, 0U);

  const auto driven = chain_system(1);
  EXPECT_TRUE(refuses<sympex::InputError>([&] { sympex::OdeintSystem(driven).symplectic_pair(); },
                                          "depends on time"));
}

TEST(OdeintEnergy, AFunctionAndASystemAgreeAndShowNoDrift) {
  const auto system = chain_system();
  const sympex::EnergyObserver of_system(system);
  const sympex::EnergyObserver of_function([](const Pair& x) { return chain.energy(x); });
  Pair x = smooth_state(n);
  odeint::integrate_n_steps(Verlet(), chain, x, 0.0, 0.05, 2000, of_function);
  odeint::integrate_n_steps(Verlet(), chain, x = smooth_state(n), 0.0, 0.05, 5, of_system);

  ASSERT_EQ(of_function.samples().size(), 2001U);
  EXPECT_NEAR(of_system.samples()[5].energy, of_function.samples()[5].energy, 1e-10);
  EXPECT_NEAR(of_system.samples()[5].drift, of_function.samples()[5].drift, 1e-12);
  double early = 0;
  for (int i = 0; i < 200; ++i) early = std::max(early, std::abs(of_function.samples()[i].drift));
  EXPECT_LT(of_function.largest_drift(), 2 * early);
  EXPECT_LT(early, 1e-3);
}

TEST(OdeintEnergy, TheWorkOfForcingIsNotDrift) {
  const auto system = chain_system(5);
  const sympex::EnergyObserver monitor(system);
  Vector x = joined(smooth_state(n));
  odeint::integrate_n_steps(odeint::runge_kutta4_classic<Vector>(), sympex::OdeintSystem(system), x,
                            0.0, 0.005, 400, monitor);
  EXPECT_GT(std::abs(monitor.samples().back().energy / monitor.samples()[0].energy - 1), 0.05);
  EXPECT_LT(monitor.largest_drift(), 1e-4);
}

}  // namespace
}  // namespace odeint_test
