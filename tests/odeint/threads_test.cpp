// Copies of one stepper, used from several threads at once. Meant to run under ThreadSanitizer too.

#include <gtest/gtest.h>

#include <thread>

#include "odeint/chain.hpp"
#include "sympex/odeint.hpp"

namespace odeint_test {
namespace {

namespace odeint = boost::numeric::odeint;
using Verlet = sympex::exponential_verlet<Vector>;

constexpr std::size_t n = 500;
constexpr std::size_t threads = 4;

/// Each thread must get what a stepper from `make` gets alone.
template <class Make, class Integrate>
sympex::OdeintCounters expect_as_if_alone(Make make, Integrate integrate) {
  const Verlet shared = make();
  std::vector<Pair> results(threads, smooth_state(n));
  std::vector<std::thread> running;
  running.reserve(threads);
  for (std::size_t i = 0; i < threads; ++i) {
    running.emplace_back([&, i] { integrate(shared, i, results[i]); });
  }
  for (std::thread& thread : running) thread.join();
  for (std::size_t i = 0; i < threads; ++i) {
    Pair expected = smooth_state(n);
    integrate(make(), i, expected);
    EXPECT_LT(distance(results[i], expected), 1e-7) << "thread " << i;
  }
  return shared.counters();
}

Verlet probing() {
  return {};
}

TEST(OdeintThreads, CopiesShareOneProbe) {
  const auto counters =
      expect_as_if_alone(probing, [](const Verlet& stepper, std::size_t i, Pair& x) {
        odeint::integrate_n_steps(stepper, string_of(n), x, 0.0, i % 2 == 0 ? 0.05 : -0.05, 10);
      });
  EXPECT_EQ(counters.probes, 1U);
  EXPECT_EQ(counters.steps, 10 * threads);
}

TEST(OdeintThreads, EachOfSeveralSystemsIsProbedOnce) {
  const auto counters =
      expect_as_if_alone(probing, [](const Verlet& stepper, std::size_t i, Pair& x) {
        odeint::integrate_n_steps(stepper, Chain{1e5 * (i + 1)}, x, 0.0, 0.05, 10);
      });
  EXPECT_EQ(counters.probes, threads);
}

TEST(OdeintThreads, ControlledCopiesShareAGivenLinearPart) {
  const auto given = [] { return Verlet(string_of(n).linear_part(n)); };
  expect_as_if_alone(given, [](const Verlet& stepper, std::size_t, Pair& x) {
    odeint::integrate_const(odeint::make_controlled(1e-4, 1e-4, stepper), string_of(n), x, 0.0, 0.5,
                            0.125);
  });
}

TEST(OdeintThreads, OneCopyMayResetWhileOthersStep) {
  expect_as_if_alone(probing, [](Verlet stepper, std::size_t i, Pair& x) {
    for (int step = 0; step < 5; ++step) {
      stepper.do_step(string_of(n, 0), x, 0.05 * step, 0.05);
      if (i == 0) stepper.reset();
    }
  });
}

}  // namespace
}  // namespace odeint_test
