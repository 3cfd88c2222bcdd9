#include <algorithm>

#include "support/pendulums.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex::testing {
namespace {

using I = Integrator;

bool is_among(Integrator integrator, std::initializer_list<Integrator> group) {
  return std::find(group.begin(), group.end(), integrator) != group.end();
}

/// The parameters: the scheme, and whether the remainder depends on p.
class EveryScheme : public ::testing::TestWithParam<std::pair<Integrator, bool>> {
 protected:
  Vector one_step(Vector x, double h, KrylovMethod method = KrylovMethod::automatic) const {
    KrylovOptions options;
    options.method = method;
    options.tolerance = 1e-14;
    Stepper(integrator, pendulums.linear_part(), options).step(pendulums, x, 0, h);
    return x;
  }

  const Integrator integrator = GetParam().first;
  const Pendulums pendulums{GetParam().second, false};
};

TEST_P(EveryScheme, ShowsItsOrderInTheStateAndInTheEnergyBalance) {
  const int order = info_of(integrator).order;
  const double step = order == 1 ? 0.01 : order == 2 ? 0.05 : order == 4 ? 0.1 : order / 24.0;
  for (const bool is_forced : {false, true}) {
    const Pendulums system(GetParam().second, is_forced);
    const Vector exact = system.reference_at(2);
    const auto errors = [&](double h) {
      Vector x = Pendulums::initial();
      const double drift = run(system, x, run_options(integrator, 2, h)).largest_drift;
      return std::pair(relative_error(x, exact), drift);
    };
    const auto [coarse, coarse_drift] = errors(step);
    const auto [fine, fine_drift] = errors(step / 2);
    // Order 8 reaches rounding before its leading term stands alone.
    EXPECT_NEAR(std::log2(coarse / fine), order, order == 8 ? 1 : 0.3) << "forced: " << is_forced;
    EXPECT_LT(fine_drift, std::max(1e-10, coarse_drift / std::exp2(order - 0.5)));
    RecordProperty(is_forced ? "forced_order" : "order", std::to_string(std::log2(coarse / fine)));
  }
}

TEST_P(EveryScheme, IsSymplecticIfAndOnlyIfItSaysSo) {
  constexpr int n = Pendulums::count;
  constexpr double delta = 1e-3;
  std::vector<Vector> jacobian(2 * n, Vector(2 * n, 0.0));  // by columns
  for (int j = 0; j < 2 * n; ++j) {
    for (const auto& [offset, weight] : {std::pair(1, 8), {-1, -8}, {2, -1}, {-2, 1}}) {
      Vector x = Pendulums::initial();
      x[j] += offset * delta;
      x = one_step(x, 0.4);
      for (int i = 0; i < 2 * n; ++i) jacobian[j][i] += weight * x[i] / (12 * delta);
    }
  }
  double squares = 0;
  for (int i = 0; i < 2 * n; ++i) {
    for (int j = 0; j < 2 * n; ++j) {
      double entry = (i == j + n) - (j == i + n);
      for (int k = 0; k < n; ++k) {
        entry += jacobian[i][k] * jacobian[j][n + k] - jacobian[i][n + k] * jacobian[j][k];
      }
      squares += entry * entry;
    }
  }
  const bool is_symplectic = !is_among(integrator, {I::euler, I::rk4, I::avf, I::avf4});
  EXPECT_EQ(std::sqrt(squares) < 1e-8, is_symplectic) << std::sqrt(squares);
}

TEST_P(EveryScheme, StepsBackToItsStartIfAndOnlyIfItIsSymmetric) {
  const double error =
      relative_error(one_step(one_step(Pendulums::initial(), 0.4), -0.4), Pendulums::initial());
  const bool is_symmetric =
      !is_among(integrator, {I::euler, I::rk4, I::symplectic_euler, I::symplectic_euler_adjoint});
  EXPECT_EQ(error < 1e-12, is_symmetric) << error;
}

TEST_P(EveryScheme, GivesTheSameStepWithEveryBasis) {
  const Vector expected = one_step(Pendulums::initial(), 0.3);
  for (const KrylovMethod method : all_krylov_methods()) {
    EXPECT_LT(relative_error(one_step(Pendulums::initial(), 0.3, method), expected), 1e-11)
        << name_of(method);
  }
}

std::vector<std::pair<Integrator, bool>> schemes_and_remainders() {
  std::vector<std::pair<Integrator, bool>> cases;
  for (const IntegratorInfo& info : all_integrators()) {
    if (info.order == 0) continue;
    cases.emplace_back(info.integrator, false);
    if (!is_among(info.integrator,
                  {I::verlet, I::mollified, I::explicit4, I::explicit6, I::explicit8}))
      cases.emplace_back(info.integrator, true);
  }
  return cases;
}

INSTANTIATE_TEST_SUITE_P(Stepper, EveryScheme, ::testing::ValuesIn(schemes_and_remainders()),
                         [](const auto& test) {
                           return std::string(name_of(test.param.first)) +
                                  (test.param.second ? "_with_p" : "");
                         });

TEST(Stepper, TheAdjointUndoesSymplecticEuler) {
  const Pendulums system(true, true);
  Vector x = Pendulums::initial();
  Stepper(I::symplectic_euler, system.linear_part()).step(system, x, 1, 0.3);
  Stepper(I::symplectic_euler_adjoint, system.linear_part()).step(system, x, 1.3, -0.3);
  EXPECT_LT(relative_error(x, Pendulums::initial()), 1e-12);
}

TEST(Stepper, NamesASchemeThatCanTakeTheRemainder) {
  EXPECT_TRUE(refuses<InputError>([] { resolve_integrator(I::verlet, Pendulums(true, false)); },
                                  "'midpoint'"));
  EXPECT_TRUE(refuses<InputError>([] { resolve_integrator(I::exact, Pendulums(false, false)); },
                                  "'verlet'"));
}

FunctionSystem quartic_rotor() {
  return {make_dense_operator(2, Vector(4, 0.0)), Remainder::general,
          [](ConstView x, double, View g) {
            g[0] = (x[0] * x[0] + x[1] * x[1]) * x[1];
            g[1] = -(x[0] * x[0] + x[1] * x[1]) * x[0];
          },
          [](ConstView x, double) { return std::pow(x[0] * x[0] + x[1] * x[1], 2) / 4; }};
}

TEST(Stepper, TakesAnEnergyThatIsNotSeparable) {
  for (const Integrator integrator : {I::symplectic4, I::gauss4, I::avf4}) {
    Vector x{1, 0};
    run(quartic_rotor(), x, run_options(integrator, 1, 0.01));
    EXPECT_LT(relative_error(x, {std::cos(1), -std::sin(1)}), 1e-8);
  }
}

TEST(Stepper, SuggestsAStepWhereAStageDoesNotConvergeAndKeepsTheState) {
  const FunctionSystem rotor = quartic_rotor();
  for (const Integrator integrator : {I::midpoint, I::gauss4, I::avf}) {
    Vector x{1, 0};
    Stepper stepper(integrator, rotor.linear_part());
    EXPECT_TRUE(refuses<NumericalError>([&] { stepper.step(rotor, x, 0, 8); }, "try a step of"));
    EXPECT_EQ(x, (Vector{1, 0}));
  }
}

TEST(Stepper, TakesATimeDependentForce) {
  const FunctionSystem driven(
      make_dense_operator(2, Vector{0, 1, -1, 0}), Remainder::constant,
      [](ConstView, double t, View g) { g[1] = std::cos(2 * t); },
      [](ConstView x, double t) { return -x[0] * std::cos(2 * t); }, true);
  Vector x{0, 0};
  EXPECT_LT(run(driven, x, run_options(I::symplectic4, 1, 0.02)).largest_drift, 1e-8);
  EXPECT_LT(
      relative_error(x, {(std::cos(1) - std::cos(2)) / 3, (2 * std::sin(2) - std::sin(1)) / 3}),
      1e-9);
}

TEST(Stepper, ReusesForcesAndOneFactorisation) {
  const Pendulums system(false, false);
  RunOptions options = run_options(I::symplectic4, 1, 0.1);
  options.krylov.method = KrylovMethod::shifted_heks;
  Vector x = Pendulums::initial();
  const RunReport report = run(system, x, options);
  EXPECT_EQ(report.forces, 61U);
  EXPECT_EQ(report.krylov.factorizations, 1U);
}

}  // namespace
}  // namespace sympex::testing
