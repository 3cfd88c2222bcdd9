// What the schemes keep over many steps, on a Fermi-Pasta-Ulam-Tsingou chain.

#include "support/pendulums.hpp"

namespace sympex::testing {
namespace {

constexpr int masses = 8;

/// The stretch of bond j, between masses j - 1 and j.
double stretch(ConstView x, int j) {
  return (j < masses ? x[j] : 0) - (j > 0 ? x[j - 1] : 0);
}

FunctionSystem beta_chain() {
  return {make_second_order_operator(chain_stiffness(masses)), Remainder::position,
          [](ConstView x, double, View g) {
            for (int i = 0; i < masses; ++i) {
              const double left = stretch(x, i), right = stretch(x, i + 1);
              g[masses + i] = right * right * right - left * left * left;
            }
          },
          [](ConstView x, double) {
            double sum = 0;
            for (int j = 0; j <= masses; ++j) sum += std::pow(stretch(x, j), 4) / 4;
            return sum;
          }};
}

Vector lowest_mode() {
  Vector x(2 * masses, 0.0);
  for (int i = 0; i < masses; ++i) x[i] = 1.2 * std::sin(M_PI * (i + 1) / (masses + 1));
  return x;
}

/// The largest energy error in the last tenth of 10⁵ steps, over that in the first.
double growth_of_energy_error(Integrator integrator, double step) {
  std::array<double, 11> by_tenth{};
  Vector x = lowest_mode();
  run(beta_chain(), x, run_options(integrator, 1e5 * step, step, 1e-8),
      {[&](const StepRecord& record, ConstView) {
        double& largest = by_tenth[record.step / 10'000];
        largest = std::max(largest, std::abs(record.energy.drift));
      }});
  return by_tenth[9] / by_tenth[0];
}

class SymplecticScheme : public ::testing::TestWithParam<const char*> {};

TEST_P(SymplecticScheme, KeepsItsEnergyErrorBounded) {
  const Integrator integrator = parse_integrator(GetParam());
  const double growth =
      growth_of_energy_error(integrator, integrator == Integrator::symplectic6 ? 0.5 : 0.2);
  RecordProperty("growth", std::to_string(growth));
  EXPECT_LE(growth, 3);
}

INSTANTIATE_TEST_SUITE_P(LongTime, SymplecticScheme,
                         ::testing::Values("symplectic_euler", "symplectic_euler_adjoint", "verlet",
                                           "mollified", "midpoint", "symplectic4", "symplectic6",
                                           "gauss4"));

TEST(LongTime, TheBaselineDrifts) {
  EXPECT_GT(growth_of_energy_error(Integrator::rk4, 0.2), 3);
}

TEST(LongTime, AverageVectorFieldHoldsTheEnergyToRounding) {
  for (const auto& [integrator, dimension] :
       {std::pair(Integrator::avf, 0), {Integrator::avf, 8}, {Integrator::avf4, 0}}) {
    RunOptions options = run_options(integrator, 4000, 0.2, 1e-8);
    options.krylov.dimension = dimension;
    Vector x = lowest_mode();
    const double drift = run(beta_chain(), x, options).largest_drift;
    RecordProperty(std::string(name_of(integrator)) + std::to_string(dimension),
                   ::testing::PrintToString(drift));
    EXPECT_LT(drift, 1e-11);
  }
}

TEST(LongTime, AverageVectorFieldIntegratesAnySmoothForceToRounding) {
  Vector x = Pendulums::initial();
  EXPECT_LT(
      run(Pendulums(true, false), x, run_options(Integrator::avf, 200, 0.4, 1e-6)).largest_drift,
      1e-12);
}

}  // namespace
}  // namespace sympex::testing
