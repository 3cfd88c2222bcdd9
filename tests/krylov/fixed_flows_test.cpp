// The flows that are set up once for a length of time and then only applied.

#include <complex>

#include "lattices.hpp"
#include "sympex/krylov/propagator.hpp"

namespace sympex::testing {
namespace {

KrylovOptions named(KrylovMethod method, double tolerance = 1e-8) {
  KrylovOptions options;
  options.method = method;
  options.tolerance = tolerance;
  return options;
}

/// A chain with unequal springs and masses, and a smooth state in motion.
struct Chain {
  Chain(int count, Ends ends, bool has_masses = true) : state(2 * count) {
    Vector masses(count), inverses(count);
    for (int i = 0; i < count; ++i) {
      const double angle = 2 * M_PI * i / count;
      masses[i] = has_masses ? 1.5 + std::cos(angle) : 1;
      inverses[i] = 1 / masses[i];
      state[i] = std::exp(-40 * std::pow(std::cos(angle / 2), 2));
      state[count + i] = std::sin(angle) * state[i] * 20 / count;
    }
    const auto spring = [&](int i) { return 1 + 0.3 * std::sin(2 * M_PI * i / count); };
    const SparseMatrix k = lattice_stiffness({count}, ends, spring, ends == Ends::free ? 1e-5 : 0);
    matrix = hamiltonian_of({}, SparseMatrix::from_diagonal(inverses), scaled(k, -1));
    hamiltonian = make_second_order_operator(k, SparseMatrix::from_diagonal(masses));
  }

  SparseMatrix matrix;
  OperatorPtr hamiltonian;
  Vector state;
};

class FixedFlow : public ::testing::TestWithParam<KrylovMethod> {};

TEST_P(FixedFlow, StepsOfASchemeAreRightAndWithinTheirEstimate) {
  for (const Ends ends : {Ends::fixed, Ends::free, Ends::periodic}) {
    for (const int count : {200, 201}) {
      const Chain chain(count, ends);
      Propagator propagator(chain.hamiltonian, named(GetParam()));
      propagator.plan(20 * 17);
      Vector x = chain.state;
      KrylovReport report;
      for (int step = 0; step < 20; ++step) {
        for (const double t : {7.0, -3.0, 7.0}) report += propagator.advance(t, x, {}, x);
      }
      const Vector exact = reference(chain.matrix, MatrixFunction::exp, 20 * 11, chain.state);
      EXPECT_EQ(report.method, GetParam());
      EXPECT_LT(energy_error(chain.matrix, x, exact), report.error_estimate);
      EXPECT_LT(report.error_estimate, 1e-8);
    }
  }
}

// Gershgorin's discs of a beam reach far below 0, whether or not it buckles.
TEST(ChebyshevFlow, NeedsNoTwinWhereAFactorisationRulesOutGrowth) {
  constexpr int count = 60, looks = 50;
  constexpr double end = 4000;
  std::vector<Triplet> entries;
  for (int i = 0; i < count; ++i) {
    entries.push_back({i, i, i == 0 || i == count - 1 ? 5.0 : 6.0});
    if (i > 0) entries.insert(entries.end(), {{i, i - 1, -4}, {i - 1, i, -4}});
    if (i > 1) entries.insert(entries.end(), {{i, i - 2, 1}, {i - 2, i, 1}});
  }
  const SparseMatrix beam = SparseMatrix::from_triplets(count, count, entries);
  const double angle = M_PI / (count + 1);
  const auto square_of = [&](int mode) { return std::pow(2 * std::sin(mode * angle / 2), 4); };
  const auto shape_at = [&](double t, double softening) {
    Vector q(count);
    for (const int mode : {1, 7, count}) {
      const double swing =
          std::cos(t * std::sqrt(std::complex(square_of(mode) - softening))).real();
      for (int i = 0; i < count; ++i) q[i] += swing * std::sin(mode * angle * (i + 1));
    }
    return q;
  };
  const auto products_with = [&](double softening) {
    const SparseMatrix k = add(beam, SparseMatrix::identity(count), -softening);
    Propagator propagator(make_second_order_operator(k), named(KrylovMethod::chebyshev, 1e-6));
    Vector x = shape_at(0, softening);
    x.resize(2 * x.size());
    propagator.start(x, {}, end);
    KrylovReport report;
    for (int look = 1; look <= looks; ++look) report += propagator.state_at(look * end / looks, x);
    EXPECT_EQ(report.factorizations, 1U);
    x.resize(count);
    EXPECT_LT(relative_error(x, shape_at(end, softening)), 1e-6);
    return static_cast<double>(report.products);
  };
  EXPECT_GT(products_with(square_of(1) + 1 / (end * end)), 1.9 * products_with(0));
}

TEST_P(FixedFlow, ReadsEvenAndUnevenTimesInBothDirections) {
  const Chain chain(300, Ends::periodic);
  for (const double end : {450.0, -450.0}) {
    Propagator propagator(chain.hamiltonian, named(GetParam()));
    const auto time = [&](std::size_t k) { return end * std::min(1.0, (k + 1) / 70.3); };
    propagator.start(chain.state, {}, end, time);
    Vector x(chain.state.size()), exact = chain.state;
    for (std::size_t k = 0; k < 71; ++k) {
      const KrylovReport report = propagator.state_at(time(k), x);
      exact = reference(chain.matrix, MatrixFunction::exp, time(k) - (k ? time(k - 1) : 0), exact);
      EXPECT_EQ(report.method, GetParam());
      EXPECT_LT(energy_error(chain.matrix, x, exact), report.error_estimate) << "reading " << k;
      EXPECT_LT(report.error_estimate, 1e-8);
    }
  }
}

TEST_P(FixedFlow, IsSymplecticAndReversibleToRounding) {
  const Chain chain(6, Ends::periodic);
  const std::size_t n = chain.state.size();
  // So loose a tolerance lets the rational function be far from exp.
  Propagator propagator(chain.hamiltonian, named(GetParam(), 0.1));
  propagator.plan(1e3);
  std::vector<Vector> columns(n, Vector(n));
  for (int warm_up = 0; warm_up < 200; ++warm_up) {
    propagator.advance(0.7, random_vector(n, warm_up), {}, columns[0]);
  }
  for (std::size_t j = 0; j < n; ++j) {
    Vector unit(n), back(n);
    unit[j] = 1;
    EXPECT_EQ(propagator.advance(0.7, unit, {}, columns[j]).method, GetParam());
    propagator.advance(-0.7, columns[j], {}, back);
    EXPECT_LT(relative_error(back, unit), 1e-14);
  }
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j < n; ++j) {
      double form = 0;
      for (std::size_t k = 0; k < n / 2; ++k) {
        form += columns[i][k] * columns[j][k + n / 2] - columns[i][k + n / 2] * columns[j][k];
      }
      EXPECT_NEAR(form, (j == i + n / 2) - (i == j + n / 2), 1e-14);
    }
  }
}

TEST_P(FixedFlow, KeepsTheEnergyOfAStringOverAMillionSteps) {
  constexpr int steps = 1'000'000;
  const Chain chain(48, Ends::fixed, false);
  for (const bool is_read : {false, true}) {
    Propagator propagator(chain.hamiltonian, named(GetParam(), 1e-4));
    Vector x = chain.state;
    const double h = 0.9;
    is_read ? propagator.start(x, {}, steps * h, [&](std::size_t k) { return (k + 1) * h; })
            : propagator.plan(steps * h);
    KrylovReport report;
    for (int step = 1; step <= steps; ++step) {
      report = is_read ? propagator.state_at(step * h, x) : propagator.advance(h, x, {}, x);
    }
    EXPECT_EQ(report.method, GetParam());
    EXPECT_NEAR(energy(chain.matrix, x) / energy(chain.matrix, chain.state) - 1, 0, 1e-11)
        << is_read;
  }
}

TEST_P(FixedFlow, KeepsTheSlowModesOfAFineString) {
  const PluckedString string(4000);
  Vector x(string.initial.size());
  const KrylovReport report = apply(make_operator(string.hamiltonian), MatrixFunction::exp, 1.3,
                                    string.initial, x, named(GetParam()));
  EXPECT_EQ(report.method, GetParam());
  EXPECT_LT(energy_error(string.hamiltonian, x, string.at(1.3)), report.error_estimate);
  EXPECT_LT(report.error_estimate, 1e-8);
}

INSTANTIATE_TEST_SUITE_P(Each, FixedFlow,
                         ::testing::Values(KrylovMethod::chebyshev, KrylovMethod::pade),
                         [](const auto& info) { return std::string(name_of(info.param)); });

/// A chain, a membrane with a consistent mass, and a Schrödinger operator.
std::vector<std::pair<OperatorPtr, SparseMatrix>> operators_of_each_form() {
  const Chain chain(30, Ends::fixed);
  const SparseMatrix k = lattice_stiffness({5, 6}, Ends::fixed, varied_springs);
  const SparseMatrix m = add(SparseMatrix::identity(30), k, 0.05);
  const OperatorPtr membrane = make_second_order_operator(k, m);
  Vector dense(60 * 60);
  for (std::size_t j = 0; j < 60; ++j) {
    Vector unit(60), column(60);
    unit[j] = 1;
    membrane->apply(unit, column);
    for (std::size_t i = 0; i < 60; ++i) dense[60 * i + j] = column[i];
  }
  const SparseMatrix rotation = hamiltonian_of({}, k, scaled(k, -1));
  return {{chain.hamiltonian, chain.matrix},
          {membrane, SparseMatrix::from_dense(60, 60, dense)},
          {make_operator(rotation), rotation}};
}

TEST(Chebyshev, SumsEveryPhiFunctionInPlace) {
  for (const auto& [hamiltonian, matrix] : operators_of_each_form()) {
    Propagator propagator(hamiltonian, named(KrylovMethod::chebyshev));
    for (const double t : {1e-9, -0.3, 25.0}) {
      std::vector<Vector> u;
      Vector exact(60);
      for (int k = 0; k <= 4; ++k) {
        const Vector term =
            reference(matrix, MatrixFunction(k), t, u.emplace_back(random_vector(60, k)));
        for (std::size_t i = 0; i < 60; ++i) exact[i] += term[i];
      }
      const KrylovReport report = propagator.apply_sum(t, {u.begin(), u.end()}, u[2]);
      EXPECT_EQ(report.method, KrylovMethod::chebyshev);
      EXPECT_LT(relative_error(u[2], exact), 1e-13) << "t = " << t;
    }
  }
}

TEST(Chebyshev, FollowsAConstantLoadOverManyReadings) {
  for (const auto& [hamiltonian, matrix] : operators_of_each_form()) {
    const Vector start = random_vector(60, 1), load = random_vector(60, 2);
    Propagator propagator(hamiltonian, named(KrylovMethod::chebyshev));
    propagator.start(start, load, 20, [](std::size_t k) { return 0.25 * (k + 1); });
    Vector x(60);
    for (int k = 1; k <= 80; ++k) {
      EXPECT_EQ(propagator.state_at(0.25 * k, x).method, KrylovMethod::chebyshev);
    }
    Vector exact = reference(matrix, MatrixFunction::exp, 20, start);
    const Vector forced = reference(matrix, MatrixFunction::phi1, 20, load);
    for (std::size_t i = 0; i < 60; ++i) exact[i] += 20 * forced[i];
    EXPECT_LT(relative_error(x, exact), 1e-12);
  }
}

/// Says that its frequencies are half what they are.
class Understated : public Operator {
 public:
  explicit Understated(OperatorPtr truth) : truth_(std::move(truth)) {}
  std::size_t size() const override { return truth_->size(); }
  void apply(ConstView x, View y) const override { truth_->apply(x, y); }
  double spectral_bound() const override { return truth_->spectral_bound() / 2; }

 private:
  OperatorPtr truth_;
};

TEST(Chebyshev, HandsOverWhereItsPolynomialsGrow) {
  const Chain chain(200, Ends::fixed, false);
  const Vector start = random_vector(400, 1);
  Vector x(400);
  const KrylovReport report =
      apply(std::make_shared<Understated>(chain.hamiltonian), MatrixFunction::exp, 30, start, x,
            named(KrylovMethod::chebyshev));
  EXPECT_NE(report.method, KrylovMethod::chebyshev);
  EXPECT_LT(relative_error(x, reference(chain.matrix, MatrixFunction::exp, 30, start)), 1e-7);
}

TEST(Pade, NoticesAStateThatBecomesRough) {
  const Chain chain(600, Ends::fixed);
  const auto flowed = [&](double t, Vector x) {
    apply(chain.hamiltonian, MatrixFunction::exp, t, x, x, named(KrylovMethod::chebyshev));
    return x;
  };
  for (const double blow : {1e-8, 1e-5, 1e-2}) {
    for (const int place : {277, 877}) {
      Propagator propagator(chain.hamiltonian, named(KrylovMethod::pade));
      propagator.plan(300 * 4);
      Vector x = chain.state, exact = flowed(4 * 140, x);
      KrylovReport report;
      for (int step = 0; step < 300; ++step) {
        if (step == 140) x[place] += blow, exact[place] += blow;
        report += propagator.advance(4, x, {}, x);
      }
      const double error = energy_error(chain.matrix, x, flowed(4 * 160, exact));
      EXPECT_LT(error, report.error_estimate) << blow;
      // A faint blow waits for the next regular check, and is then owned up to.
      EXPECT_LT(report.error_estimate, blow < 1e-7 ? 1e-6 : 1e-8) << blow;
    }
  }
}

TEST(Pade, LearnsNothingFromAStateAtRest) {
  const Chain chain(60, Ends::fixed);
  Propagator propagator(chain.hamiltonian, named(KrylovMethod::pade));
  propagator.plan(2000);
  Vector x(120);
  for (int step = 0; step < 10; ++step) propagator.advance(20, x, {}, x);
  const Vector start = random_vector(120, 1);
  propagator.advance(15, start, {}, x);
  EXPECT_LT(relative_error(x, reference(chain.matrix, MatrixFunction::exp, 15, start)), 1e-9);
}

}  // namespace
}  // namespace sympex::testing
