// Where the pairs break down, the basis diag(V, V) keeps the projection Hamiltonian.

#include <cmath>

#include "support/models.hpp"
#include "sympex/krylov/propagator.hpp"

namespace sympex::testing {
namespace {

/// A regulator's Hamiltonian, and a state that has no energy under it.
class Halves : public ::testing::TestWithParam<KrylovMethod> {
 protected:
  static constexpr int n = 400;

  Halves() {
    // With p = 0 the energy is that of Q, which does not weigh where q lives.
    std::vector<Triplet> a, q;
    for (int i = 0; i < n; ++i) {
      a.push_back({i, i, -1 - std::sin(i) / 2});
      a.push_back({i, (i + 1) % n, 0.7});
      if (i % 2 == 0) q.push_back({i, i, std::cos(i * i) / 2 - 1});
      if (i % 2 == 1) u[i] = std::cos(i * i);
    }
    h = hamiltonian_of(SparseMatrix::from_triplets(n, n, a), scaled(chain_stiffness(n), -0.2),
                       SparseMatrix::from_triplets(n, n, q));
    options.method = GetParam();
    options.log = [this](LogLevel, const std::string& text) { log += text; };
  }

  Vector act(const OperatorPtr& hamiltonian, MatrixFunction f, double t) {
    Vector y(u.size());
    const KrylovReport report = apply(hamiltonian, f, t, u, y, options);
    EXPECT_NE(log.find("diag(V, V)"), std::string::npos);
    EXPECT_EQ(report.fallbacks, 0U);
    EXPECT_EQ(report.method, GetParam());
    return y;
  }

  SparseMatrix h;
  Vector u = Vector(2 * std::size_t{n}, 0.0);
  KrylovOptions options;
  std::string log;
};

TEST_P(Halves, MeetTheToleranceForAStateWithoutEnergy) {
  ASSERT_EQ(energy(h, u), 0);
  for (const MatrixFunction f : {MatrixFunction::exp, MatrixFunction::phi2, MatrixFunction::cos}) {
    EXPECT_LT(relative_error(act(make_operator(h), f, 1.5), reference(h, f, 1.5, u)), 1e-8);
  }
}

TEST_P(Halves, ConserveTheEnergyWhereArnoldiDoesNot) {
  options.dimension = 6;
  const Vector y = act(make_operator(h), MatrixFunction::exp, 1);
  EXPECT_LT(std::abs(energy(h, y)), 1e-11);

  options.method = KrylovMethod::arnoldi;
  Vector plain(u.size());
  apply(make_operator(h), MatrixFunction::exp, 1, u, plain, options);
  EXPECT_GT(std::abs(energy(h, plain)), 1e-4);
}

TEST_P(Halves, GiveWayToACountedFallbackWhereTheyWouldBeTooWide) {
  options.dimension = 170;
  Vector y(u.size());
  EXPECT_EQ(apply(make_operator(h), MatrixFunction::exp, 1, u, y, options).fallbacks, 1U);
  EXPECT_LT(relative_error(y, reference(h, MatrixFunction::exp, 1, u)), 1e-8);
}

TEST_P(Halves, TakeWeightsThatAreNotSymplectic) {
  struct Weighted : Operator {
    explicit Weighted(OperatorPtr inner) : inner(std::move(inner)) {}
    std::size_t size() const override { return inner->size(); }
    void apply(ConstView x, View y) const override { inner->apply(x, y); }
    SolverPtr factorize(double shift) const override { return inner->factorize(shift); }
    std::vector<double> balance() const override {
      Vector weights = random_vector(size(), 1);
      for (double& weight : weights) weight = 100 * (2 + std::sin(weight));
      return weights;
    }
    OperatorPtr inner;
  };
  const Vector y = act(std::make_shared<Weighted>(make_operator(h)), MatrixFunction::exp, 1);
  EXPECT_LT(relative_error(y, reference(h, MatrixFunction::exp, 1, u)), 1e-8);
  EXPECT_LT(std::abs(energy(h, y)), 1e-11);
}

INSTANTIATE_TEST_SUITE_P(Pairs, Halves,
                         ::testing::Values(KrylovMethod::lanczos, KrylovMethod::heks,
                                           KrylovMethod::shifted_heks));

}  // namespace
}  // namespace sympex::testing
