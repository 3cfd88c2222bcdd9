// Bases too long for the cache: computed again instead of stored, and read for many times at once.

#include <cmath>

#include "support/models.hpp"
#include "sympex/krylov/propagator.hpp"
#include "sympex/krylov/runtime.hpp"

namespace sympex::testing {
namespace {

KrylovOptions lanczos() {
  KrylovOptions options;
  options.method = KrylovMethod::lanczos;
  return options;
}

bool was_computed_twice(const KrylovReport& report) {
  return report.products > report.dimension * 3 / 4 * report.bases;
}

TEST(LongBasis, IsComputedAgainFromRestAndInMotionOnAnyNumberOfThreads) {
  const PluckedString string(100'003);
  for (const int threads : {1, 3}) {
    set_thread_count(threads);
    Propagator propagator(make_second_order_operator(string.stiffness), lanczos());
    Vector x = string.initial;
    for (const double t : {0.002, 0.004}) {
      EXPECT_TRUE(was_computed_twice(propagator.advance(0.002, x, {}, x)));
      EXPECT_LT(energy_error(string.hamiltonian, x, string.at(t)), 1e-8);
    }
  }
  set_thread_count(1);
}

TEST(LongBasis, CoversThousandsOfRadiansWithoutARestartOrDrift) {
  const PluckedString string(10'001);
  Vector y(string.initial.size());
  const KrylovReport report = apply(make_second_order_operator(string.stiffness),
                                    MatrixFunction::exp, -0.22, string.initial, y, lanczos());
  EXPECT_EQ(report.bases, 1U);
  EXPECT_GT(report.dimension, 4000U);
  EXPECT_LT(energy_error(string.hamiltonian, y, string.at(-0.22)), report.error_estimate);
  const double floor = 2.2e-16 * 1414 * 1414 / std::sqrt(2000);  // ε(ωₘₐₓ/ω)²/√m
  EXPECT_NEAR(energy(string.hamiltonian, y) / energy(string.hamiltonian, string.initial), 1,
              3 * floor);
}

TEST(LongBasis, KeepsTheEnergyOfAStateFarSlowerThanItsMesh) {
  const PluckedString string(100'003);
  Vector y(string.initial.size());
  apply(make_second_order_operator(string.stiffness), MatrixFunction::exp, 0.004, string.initial, y,
        lanczos());
  EXPECT_NEAR(energy(string.hamiltonian, y) / energy(string.hamiltonian, string.initial), 1, 1e-13);
}

// With q = D⁻¹u, the masses D² and the stiffness DKD are the same string in other units.
TEST(LongBasis, TakesLumpedMassesAndALoad) {
  const PluckedString string(6001);
  const std::size_t n = string.stiffness.rows;
  const auto unit = [](std::size_t i) { return std::ldexp(1, static_cast<int>(i * i % 3)); };
  std::vector<Triplet> entries;
  string.stiffness.for_each([&](std::size_t i, std::size_t j, double value) {
    entries.push_back({static_cast<int>(i), static_cast<int>(j), unit(i) * value * unit(j)});
  });
  // Under the load that holds it in its first shape, it goes there from 0 as it otherwise leaves.
  Vector masses(n), load(2 * n, 0.0), y(2 * n);
  make_second_order_operator(string.stiffness)
      ->apply_stiffness(ConstView(string.initial).q(), View(load).p());
  for (std::size_t i = 0; i < n; ++i) {
    masses[i] = unit(i) * unit(i);
    load[n + i] *= unit(i);
  }
  Propagator propagator(make_second_order_operator(SparseMatrix::from_triplets(n, n, entries),
                                                   SparseMatrix::from_diagonal(masses)),
                        lanczos());
  EXPECT_TRUE(was_computed_twice(propagator.advance(0.24, Vector(2 * n, 0.0), load, y)));
  for (std::size_t i = 0; i < n; ++i) {
    y[i] = string.initial[i] - unit(i) * y[i];
    y[n + i] /= -unit(i);
  }
  EXPECT_LT(energy_error(string.hamiltonian, y, string.at(0.24)), 1e-8);
}

class Timetable : public ::testing::Test {
 protected:
  /// The work of reading `count` evenly spaced states, after telling of `told` such.
  KrylovReport read(std::size_t count, std::size_t told, const KrylovOptions& options = lanczos()) {
    const auto time = [&](std::size_t k, std::size_t of) {
      return k + 1 < of ? end * (k + 1) / of : end;
    };
    Propagator propagator(hamiltonian, options);
    propagator.start(
        string.initial, {}, end,
        told == 0 ? Propagator::Times() : [&](std::size_t k) { return time(k, told); });
    KrylovReport report;
    Vector y(string.initial.size());
    for (std::size_t k = 0; k < count; ++k) {
      report += propagator.state_at(time(k, count), y);
      EXPECT_LT(energy_error(string.hamiltonian, y, string.at(time(k, count))), 1e-8) << k;
    }
    return report;
  }

  const PluckedString string{6001};
  const OperatorPtr hamiltonian = make_second_order_operator(string.stiffness);
  const double end = 0.24;
};

TEST_F(Timetable, LetsTwelveStatesShareTheProductsOfOne) {
  EXPECT_EQ(read(12, 12).products, read(1, 1).products);
}

TEST_F(Timetable, ServesStoredBasesToo) {
  EXPECT_GT(read(40, 40).bases, 1U);
  KrylovOptions shifted;
  shifted.method = KrylovMethod::shifted_heks;
  EXPECT_GT(read(11, 11, shifted).solves, 0U);
}

TEST_F(Timetable, MayBeMissingOrWrong) {
  read(2, 0);
  read(3, 2);
  read(2, 40);
}

TEST_F(Timetable, MayStall) {
  Propagator propagator(hamiltonian, lanczos());
  propagator.start(string.initial, {}, end, [](std::size_t) { return 0.1; });
  Vector y(string.initial.size());
  propagator.state_at(0.2, y);
  EXPECT_LT(energy_error(string.hamiltonian, y, string.at(0.2)), 1e-8);
}

TEST(LongBasis, IsPreferredToAFactorisationThatTheStateCouldNotRepay) {
  constexpr int side = 60;
  std::vector<Triplet> entries;
  chain_stiffness(side).for_each([&](int i, int j, double value) {
    for (int k = 0; k < side; ++k) {
      entries.push_back({k * side + i, k * side + j, value});
      entries.push_back({i * side + k, j * side + k, value});
    }
  });
  const auto membrane =
      make_second_order_operator(SparseMatrix::from_triplets(side * side, side * side, entries));
  Vector mode(2 * side * side, 0.0), spike = mode, two_modes = mode, y = mode;
  for (int i = 0; i < side * side; ++i) {
    const int row = i / side;
    mode[i] =
        std::sin(M_PI * (row + 1) / (side + 1)) * std::sin(M_PI * (i % side + 1) / (side + 1));
    two_modes[i] = mode[i] * std::cos(2 * M_PI * (row + 1) / (side + 1));
  }
  spike[1000] = 1;
  EXPECT_EQ(apply(membrane, MatrixFunction::exp, 4000, spike, y).factorizations, 0U);
  EXPECT_EQ(apply(membrane, MatrixFunction::exp, 4000, mode, y).method, KrylovMethod::shifted_heks);
  EXPECT_LT(apply(membrane, MatrixFunction::exp, 40'000, two_modes, y).products, 1000U);
}

// Each half of a term widens the band of the projection by one.
TEST(LongBasis, SumsPhiFunctionsWithBandsOfEveryWidthAlsoWhereModesGrow) {
  constexpr int n = 300;
  KrylovOptions options = lanczos();
  options.max_dimension = 4000;
  for (const double onsite : {0.0, -1e-3}) {
    const SparseMatrix h = second_order(add(chain_stiffness(n), SparseMatrix::identity(n), onsite));
    const double t = onsite == 0 ? -110 : 110;
    std::vector<Vector> terms(5);
    Vector exact(2 * n, 0.0), y(2 * n);
    for (const unsigned k : {3, 0, 4, 1, 2}) {
      terms[k] = random_vector(2 * n, k);
      if (k != 0 && k != 2) std::fill_n(terms[k].begin(), n, 0.0);
      const Vector part = reference(h, static_cast<MatrixFunction>(k), t, terms[k]);
      for (int i = 0; i < 2 * n; ++i) exact[i] += part[i];
      const KrylovReport report =
          Propagator(make_operator(h), options).apply_sum(t, {terms.begin(), terms.end()}, y);
      EXPECT_GT(report.dimension, 200U);
      EXPECT_LT(relative_error(y, exact), 1e-8) << onsite << ", up to term " << k;
    }
  }
}

}  // namespace
}  // namespace sympex::testing
