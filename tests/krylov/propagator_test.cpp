#include "sympex/krylov/propagator.hpp"

#include <cmath>

#include "support/models.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex::testing {
namespace {

constexpr MatrixFunction exponential = MatrixFunction::exp;

KrylovOptions with(KrylovMethod method, double tolerance = 1e-8) {
  KrylovOptions options;
  options.method = method;
  options.tolerance = tolerance;
  return options;
}

class EveryMethod : public ::testing::TestWithParam<KrylovMethod> {
 protected:
  Vector act(const SparseMatrix& h, double t, const Vector& u, MatrixFunction f = exponential) {
    Vector y(u.size(), NAN);
    report = apply(make_operator(h), f, t, u, y, options);
    return y;
  }

  static SparseMatrix two_by_two(const Vector& values) {
    return SparseMatrix::from_dense(2, 2, values);
  }

  static Vector displaced_centre() {
    Vector u(802, 0.0);
    u[200] = 1;
    return u;
  }

  bool took_basis() const { return report.method <= KrylovMethod::extended_arnoldi; }

  const SparseMatrix rotation = two_by_two({0, 1, -1, 0});
  const SparseMatrix chain = second_order(chain_stiffness(401));
  KrylovOptions options = with(GetParam());
  KrylovReport report;
};

TEST_P(EveryMethod, GoesBackwardsInTime) {
  EXPECT_LT(relative_error(act(rotation, -50, {1, 0}), {std::cos(50), std::sin(50)}), 1e-13);
}

TEST_P(EveryMethod, IsExactForAZeroVectorOrZeroTime) {
  EXPECT_EQ(act(rotation, 3, {0, 0}), (Vector{0, 0}));
  EXPECT_EQ(act(rotation, 0, {0.1, 0.3}), (Vector{0.1, 0.3}));
  EXPECT_EQ(act(rotation, 0, {1, 3}, MatrixFunction::phi2), (Vector{0.5, 1.5}));
  EXPECT_EQ(act(rotation, 3, {0, 0}, MatrixFunction::cos), (Vector{0, 0}));
}

TEST_P(EveryMethod, TakesAnEigenvectorWithZeroEnergy) {
  const SparseMatrix one = SparseMatrix::identity(5);
  EXPECT_LT(relative_error(act(hamiltonian_of({}, one, one), 1, Vector(10, 1.0)), Vector(10, M_E)),
            1e-14);
}

TEST_P(EveryMethod, NeedsNoFallbackWhereThePairsBreakDown) {
  EXPECT_LT(relative_error(act(two_by_two({1, 0, 0, -1}), 1, {1, 0}), {M_E, 0}), 1e-14);
  EXPECT_EQ(report.fallbacks, 0U);
}

TEST_P(EveryMethod, StopsAtAnInvariantSubspace) {
  Vector u(100, 0.0), exact(100, -std::sin(10));
  std::fill_n(u.begin(), 50, 1.0);
  std::fill_n(exact.begin(), 50, std::cos(10));
  EXPECT_LT(relative_error(act(second_order(SparseMatrix::identity(50)), 10, u), exact), 1e-13);
  EXPECT_TRUE(report.dimension == 2 || !took_basis()) << report.dimension;
}

TEST_P(EveryMethod, ReachesALongTime) {
  EXPECT_NEAR(act(chain, 100, displaced_centre())[200], std::cyl_bessel_j(0.0, 200.0), 1e-8);
}

TEST_P(EveryMethod, FailsAtItsLimitWithoutSubsteps) {
  options.max_dimension = 4;
  options.substeps = false;
  EXPECT_TRUE(
      refuses<NumericalError>([&] { act(chain, 100, displaced_centre()); }, "allow sub-steps"));
}

TEST_P(EveryMethod, TakesSubstepsToStayWithinItsMemory) {
  options.max_memory = 40 * 802 * sizeof(double) / 4;
  const bool is_orthogonal =
      GetParam() == KrylovMethod::arnoldi || GetParam() == KrylovMethod::extended_arnoldi;
  if (is_orthogonal) options.max_memory *= 4;
  EXPECT_NEAR(act(chain, 30, displaced_centre())[200], std::cyl_bessel_j(0.0, 60.0), 1e-8);
  if (!took_basis()) return;
  EXPECT_LE(report.dimension, 40U);
  EXPECT_GT(report.bases, 1U);
}

TEST_P(EveryMethod, NamesTheGrowthBehindAnOverflow) {
  EXPECT_TRUE(refuses<NumericalError>(
      [&] {
        act(two_by_two({1, 0, 0, -1}), 800, {1, 1});
      },
      "grows"));
  EXPECT_NEAR(act(two_by_two({1, 0, 0, -1}), 700, {1, 1})[0] / std::exp(700), 1, 1e-10);
}

TEST_P(EveryMethod, RefusesADecayThatGrowingModesWouldSwamp) {
  EXPECT_TRUE(refuses<NumericalError>(
      [&] {
        act(two_by_two({0, 1, 2, 0}), 20, {1, -std::sqrt(2.0)});
      },
      "amplify"));
}

TEST_P(EveryMethod, NamesAnEntryThatIsNotFinite) {
  EXPECT_TRUE(refuses<InputError>([&] { act(rotation, 1, {1, NAN}); }, "entry 2 is nan"));
  EXPECT_TRUE(refuses<InputError>([&] { act(rotation, 1, {INFINITY, 0}); }, "entry 1 is inf"));
  EXPECT_TRUE(refuses<InputError>([&] { act(rotation, 1, {1, 2, 3}); }, "3 entries"));
}

TEST_P(EveryMethod, TakesASingularMatrix) {
  EXPECT_LT(relative_error(act(two_by_two({0, 0.1, 0, 0}), 1, {0, 1}), {0.1, 1}), 1e-14);
}

TEST_P(EveryMethod, KnowsItsRoundingFloor) {
  options.tolerance = 1e-18;
  EXPECT_TRUE(
      refuses<NumericalError>([&] { act(chain, 5, displaced_centre()); }, "rounding floor"));
}

TEST_P(EveryMethod, RefusesTheSignOfAnOscillation) {
  EXPECT_TRUE(refuses<NumericalError>(
      [&] {
        act(rotation, 1, {1, 0}, MatrixFunction::sign);
      },
      "imaginary axis"));
}

TEST_P(EveryMethod, DoesTheSameWorkInAnyUnitsAndAtAnyScale) {
  const PluckedString string(200);
  const Vector plain = act(string.hamiltonian, 0.05, string.initial);
  const std::size_t dimension = report.dimension;
  // The fixed flows leave the very ends of the range of numbers to the bases.
  const double unit = 0x1p34, scale = took_basis() ? 0x1p-600 : 0x1p-400;
  Vector u = string.initial;
  for (double& value : u) value *= scale;
  Vector y = act(hamiltonian_of({}, scaled(SparseMatrix::identity(200), 1 / unit),
                                scaled(string.stiffness, -unit)),
                 0.05, u);
  for (std::size_t i = 0; i < y.size(); ++i) y[i] /= i < 200 ? scale : scale * unit;
  EXPECT_LT(energy_error(string.hamiltonian, y, plain), 1e-8);
  EXPECT_NEAR(report.dimension, dimension, 4);
}

TEST_P(EveryMethod, SumsPhiFunctionsAcrossSubsteps) {
  const SparseMatrix k = chain_stiffness(150);
  options.max_dimension = 120;
  for (const SparseMatrix& h : {second_order(k), hamiltonian_of({}, k, scaled(k, -1))}) {
    std::vector<Vector> u;
    Vector exact(300, 0.0), y(300);
    for (unsigned order = 0; order <= 4; ++order) {
      u.push_back(random_vector(300, order));
      const Vector term = reference(h, static_cast<MatrixFunction>(order), -30, u.back());
      for (std::size_t i = 0; i < y.size(); ++i) exact[i] += term[i];
    }
    report = Propagator(make_operator(h), options).apply_sum(-30, {u.begin(), u.end()}, y);
    EXPECT_LT(energy_error(h, y, exact), 1e-8);
    EXPECT_GT(report.bases, 1U);
  }
}

TEST_P(EveryMethod, GivesSeveralTimesInAnyOrder) {
  const Vector times{3, -1, 0, 0.5, -4};
  const Vector u = random_vector(802, 1);
  std::vector<Vector> y(times.size(), Vector(802));
  Propagator(make_operator(chain), options)
      .apply(MatrixFunction::phi2, times, u, {y.begin(), y.end()});
  for (std::size_t i = 0; i < times.size(); ++i) {
    EXPECT_LT(energy_error(chain, y[i], reference(chain, MatrixFunction::phi2, times[i], u)), 1e-7);
  }
}

TEST_P(EveryMethod, ReadsAHundredStatesForThePriceOfOne) {
  const PluckedString string(300);
  const auto work = [&](int outputs) {
    Propagator propagator(make_operator(string.hamiltonian), options);
    propagator.start(string.initial, {}, 0.25);
    Vector y(600);
    KrylovReport total;
    for (int i = 1; i <= outputs; ++i) {
      total += propagator.state_at(0.25 * i / outputs, y);
      if (i % 20 == 1)
        EXPECT_LT(energy_error(string.hamiltonian, y, string.at(0.25 * i / outputs)), 1e-8);
    }
    report = total;
    return static_cast<double>(total.products + total.solves);
  };
  const double one = work(1), hundred = work(100);
  EXPECT_LE(hundred, took_basis() ? 1.1 * one : one + 100 * 8);
}

TEST_P(EveryMethod, IsRightEarlyOnADecayingTrajectory) {
  const SparseMatrix h = hamiltonian_of(chain_stiffness(150, -1, true), {}, {});
  Vector u = random_vector(150, 2), y(300);
  u.resize(300);
  Propagator propagator(make_operator(h), options);
  propagator.start(u, {}, 300);
  for (const double t : {1.0, 7.0, 300.0}) {
    propagator.state_at(t, y);
    EXPECT_LT(relative_error(y, reference(h, exponential, t, u)), 1e-8) << t;
  }
}

INSTANTIATE_TEST_SUITE_P(Propagator, EveryMethod, ::testing::ValuesIn(all_krylov_methods()),
                         [](const auto& test) { return std::string(name_of(test.param)); });

TEST(Propagator, SolvesHardlyGrowWithTheMesh) {
  const PluckedString coarse(1'000), fine(100'000);
  for (const KrylovMethod method : {KrylovMethod::heks, KrylovMethod::shifted_heks}) {
    const auto solves = [&](const PluckedString& string) {
      Vector y = string.initial;
      const KrylovReport report = apply(make_second_order_operator(string.stiffness), exponential,
                                        0.1, y, y, with(method, 1e-7));
      EXPECT_LT(energy_error(string.hamiltonian, y, string.at(0.1)), 1e-7);
      return static_cast<double>(report.solves);
    };
    EXPECT_LE(solves(fine), 1.5 * solves(coarse)) << name_of(method);
  }
}

TEST(Propagator, IsNotMisledWhenRoundingNoiseEntersTheBasis) {
  for (const int points : {30'011, 50'002, 100'001}) {
    const PluckedString string(points);
    Propagator propagator(make_second_order_operator(string.stiffness));
    Vector y(string.initial.size());
    for (const double t : {0.03, 0.1}) {
      propagator.start(string.initial, {}, t);
      EXPECT_LT(propagator.state_at(t, y).error_estimate, 2e-8);
      EXPECT_LT(energy_error(string.hamiltonian, y, string.at(t)), 1e-8) << points << ", " << t;
    }
  }
}

TEST(Propagator, TellsApartStiffModesThatDifferOnlySlightly) {
  constexpr int n = 2000;
  Vector k(n), u(2 * n, 0.0), exact(2 * n), y(2 * n);
  for (int i = 0; i < n; ++i) {
    const bool is_stiff = i >= n - 3;
    const double frequency = is_stiff ? 1e4 + (n - i) : 1 + 0.01 * i;
    k[i] = frequency * frequency;
    u[n + i] = is_stiff ? 1 : std::exp(-0.01 * i);
    exact[i] = u[n + i] * std::sin(frequency) / frequency;
    exact[n + i] = u[n + i] * std::cos(frequency);
  }
  const SparseMatrix h = second_order(SparseMatrix::from_diagonal(k));
  apply(make_operator(h), exponential, 1, u, y, with(KrylovMethod::shifted_heks, 1e-4));
  EXPECT_LT(energy_error(h, y, exact), 1e-4);
}

TEST(Propagator, ChoosesByStiffnessAndSaysWhyOnce) {
  const PluckedString string(20'000);
  for (const auto& [step, method] :
       {std::pair(1e-5, KrylovMethod::lanczos), std::pair(0.05, KrylovMethod::shifted_heks)}) {
    std::vector<std::string> log;
    KrylovOptions options;
    options.log = [&](LogLevel, const std::string& line) { log.push_back(line); };
    Propagator propagator(make_second_order_operator(string.stiffness), options);
    Vector x = string.initial;
    KrylovReport total;
    for (const double sign : {1, -1, 1}) total += propagator.advance(sign * step, x, {}, x);
    EXPECT_EQ(total.method, method);
    EXPECT_LE(total.factorizations, 1U);
    ASSERT_EQ(log.size(), 1U);
    EXPECT_NE(log[0].find(name_of(method)), std::string::npos);
  }
}

TEST(Propagator, IsRightOrRefusesWithoutReorthogonalisation) {
  const PluckedString string(500);
  for (const double tolerance : {1e-4, 1e-10}) {
    KrylovOptions options = with(KrylovMethod::heks, tolerance);
    options.reorthogonalize = false;
    Vector y(1000);
    try {
      apply(make_operator(string.hamiltonian), exponential, 0.02, string.initial, y, options);
      EXPECT_LT(energy_error(string.hamiltonian, y, string.at(0.02)), 10 * tolerance);
    } catch (const NumericalError&) {
      EXPECT_LT(tolerance, 1e-4);
    }
  }
}

}  // namespace
}  // namespace sympex::testing
