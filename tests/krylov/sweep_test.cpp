// Seeded matrices of every kind against every function and method: each result is right or refused.
// SYMPEX_SWEEP_SEEDS sets how many matrices of each kind there are.

#include <cmath>
#include <cstdlib>
#include <numeric>
#include <random>

#include "support/models.hpp"
#include "sympex/krylov/errors.hpp"
#include "sympex/krylov/propagator.hpp"

namespace sympex::testing {
namespace {

enum class Kind { chain, clusters, free_chain, unstable_chain, gyroscopic, control, defective };

class Case {
 public:
  Case(Kind kind, unsigned seed) : random_(seed * 7 + static_cast<unsigned>(kind)) {
    const int n = pick({1, 2, 5, 12, 30, 50, 150, 300});
    h = make_matrix(kind, n);
    is_definite = kind == Kind::chain || kind == Kind::clusters || kind == Kind::gyroscopic;
    u = make_vector(n);
    const double longest = kind == Kind::control || kind == Kind::defective ? 30 : 600;
    t = pick({-1, 1}) * 0.1 * std::pow(10 * longest, uniform());
    tolerance = std::pow(10, -pick({4, 6, 8, 10}));

    const int decades = pick({0, 0, 3, 10});
    const double spread = pick({0.0, 0.5});
    units.resize(2 * n);
    for (int i = 0; i < n; ++i) {  // powers of two, so that the change of units is exact
      units[i] = std::exp2(std::round(1.66 * decades * (1 - spread * uniform())));
      units[n + i] = 1 / units[i];
    }
  }

  /// The matrix as the library sees it.
  SparseMatrix in_units() const {
    SparseMatrix result = h;
    auto value = result.values.begin();
    h.for_each([&](int i, int j, double) { *value++ *= units[i] / units[j]; });
    return result;
  }

  double error(const Vector& x, const Vector& exact) const {
    return is_definite ? energy_error(h, x, exact) : relative_error(x, exact);
  }

  /// How far errors of one part in 10¹⁶ in the data move the answer.
  double sensitivity(MatrixFunction f, double time, const Vector& exact) const {
    constexpr double nudge = 1e-13;
    const Vector noise = random_vector(u.size(), 5);
    const double size = std::abs(*std::max_element(
        u.begin(), u.end(), [](double a, double b) { return std::abs(a) < std::abs(b); }));
    Vector nudged = u;
    for (std::size_t i = 0; i < u.size(); ++i) nudged[i] += nudge * size * noise[i];
    const SparseMatrix other =
        add(h, second_order(SparseMatrix::from_diagonal(ConstView(noise).q())), nudge);
    return error(reference(other, f, time, nudged), exact) * 1e-16 / nudge;
  }

  SparseMatrix h;  // balanced, with norm near 1
  bool is_definite;
  Vector u, units;
  double t, tolerance;

 private:
  double uniform() { return static_cast<double>(random_()) / 0x1p32; }

  template <class T>
  T pick(std::initializer_list<T> choices) {
    return choices.begin()[random_() % choices.size()];
  }

  SparseMatrix diagonal(int n, double low, double high) {
    Vector values(n);
    for (double& value : values) value = low + (high - low) * uniform();
    return SparseMatrix::from_diagonal(values);
  }

  SparseMatrix scattered(int n, double size) {
    std::vector<Triplet> entries(2 * n);
    for (Triplet& entry : entries) {
      entry = {static_cast<int>(random_() % n), static_cast<int>(random_() % n),
               size * (2 * uniform() - 1)};
    }
    return SparseMatrix::from_triplets(n, n, entries);
  }

  SparseMatrix make_matrix(Kind kind, int n) {
    const SparseMatrix chain = chain_stiffness(n, 0.25);
    switch (kind) {
      case Kind::chain:
        return hamiltonian_of({}, diagonal(n, 1, pick({1.0, 2.0})), scaled(chain, -1));
      case Kind::clusters: {  // a few slow modes, and many fast ones that differ only slightly
        SparseMatrix k = diagonal(n, 1, 1 + pick({1e-2, 1e-4, 1e-7}));
        for (int i = 0; i < n; i += 3) k.values[i] = 1e-4 * (0.01 + uniform());
        return second_order(k);
      }
      case Kind::free_chain: {
        const SparseMatrix free = chain_stiffness(n, 0.25, true);
        if (pick({true, false})) return second_order(free);
        return hamiltonian_of({}, add(chain, SparseMatrix::identity(n)), scaled(free, -1));
      }
      case Kind::unstable_chain: {
        const SparseMatrix k = add(chain, diagonal(n, 0, pick({1e-3, 1e-2})), -1);
        return pick({true, false}) ? second_order(k) : hamiltonian_of({}, k, scaled(k, -1));
      }
      case Kind::gyroscopic: {
        const SparseMatrix a = scattered(n, pick({0.0, 0.02}));
        const SparseMatrix k = add(chain, SparseMatrix::identity(n), a.values.empty() ? 0 : 0.2);
        return hamiltonian_of(a, k, scaled(k, -1));
      }
      case Kind::control:
        return hamiltonian_of(add(scattered(n, 0.3), chain, -1), diagonal(n, -0.5, 0),
                              diagonal(n, -0.5, 0));
      default: {  // Jordan blocks
        std::vector<Triplet> entries;
        const double eigenvalue = pick({0.0, 0.3});
        for (int i = 0; i < n; ++i) {
          entries.push_back({i, i, eigenvalue});
          if (i % 4 != 0) entries.push_back({i - 1, i, 0.5});
        }
        return hamiltonian_of(SparseMatrix::from_triplets(n, n, entries), diagonal(n, 0, 0.5), {});
      }
    }
  }

  Vector make_vector(int n) {
    const double roughness = pick({0.0, 0.0, 1e-6, 1.0});
    const double momentum = pick({0.0, 0.05, 1.0});
    const double scale = pick({1.0, 1.0, 1e-100, 1e100});
    const double offset = pick({0.0, 0.0, 1.0});
    Vector x(2 * n);
    for (int i = 0; i < 2 * n; ++i) {
      const double position = (i % n + 1.0) / (n + 1) - (i < n ? 0.45 : 0.55);
      x[i] = offset + std::exp(-position * position / 0.01) + roughness * (2 * uniform() - 1);
      x[i] *= scale * (i < n ? 1 : momentum);
    }
    return x;
  }

  std::mt19937 random_;
};

struct Tally {
  int cases = 0, refused = 0, breakdowns = 0, fallbacks = 0;
  double worst = 0;
};

void check(const Case& problem, MatrixFunction f, Tally& tally) {
  if (f == MatrixFunction::sign && problem.u.size() > 100) return;
  const double t = f == MatrixFunction::cos ? problem.t / 20 : problem.t;
  const Vector exact = reference(problem.h, f, t, problem.u);
  if (!std::isfinite(problem.error(exact, exact))) return;
  const OperatorPtr h = make_operator(problem.in_units());
  Vector u = problem.u;
  for (std::size_t i = 0; i < u.size(); ++i) u[i] *= problem.units[i];

  for (const KrylovMethod method : all_krylov_methods()) {
    SCOPED_TRACE(::testing::Message() << name_of(f) << " by " << name_of(method) << ", size "
                                      << u.size() << ", t " << t << ", tol " << problem.tolerance);
    KrylovOptions options;
    options.method = method;
    options.tolerance = problem.tolerance;
    bool broke_down = false;
    options.log = [&](LogLevel, const std::string& text) {
      broke_down = broke_down || text.find("diag(V, V)") != std::string::npos;
    };
    Vector y(u.size());
    ++tally.cases;
    try {
      tally.fallbacks += apply(h, f, t, u, y, options).fallbacks > 0 ? 1 : 0;
      tally.breakdowns += broke_down ? 1 : 0;
      for (std::size_t i = 0; i < y.size(); ++i) y[i] /= problem.units[i];
      const double excess = problem.error(y, exact) / problem.tolerance;
      EXPECT_LE(excess, 10);
      tally.worst = std::max(tally.worst, excess);
    } catch (const NumericalError& error) {
      ++tally.refused;
      if (method != KrylovMethod::automatic) continue;
      EXPECT_FALSE(problem.sensitivity(f, t, exact) < problem.tolerance / 100) << error.what();
    }
  }
}

class Sweep : public ::testing::TestWithParam<int> {};

TEST_P(Sweep, EachResultIsWithinTenTolerancesOrRefused) {
  const char* wanted = std::getenv("SYMPEX_SWEEP_SEEDS");
  std::vector<int> seeds{1, 13, 22, 25};  // among the hardest
  if (wanted != nullptr) {
    seeds.resize(std::stoul(wanted));
    std::iota(seeds.begin(), seeds.end(), 0);
  }
  Tally tally;
  for (const int seed : seeds) {
    SCOPED_TRACE(::testing::Message() << "seed " << seed);
    const Case problem(static_cast<Kind>(GetParam()), seed);
    for (const MatrixFunction f : all_matrix_functions()) check(problem, f, tally);
  }
  EXPECT_LT(tally.refused, tally.cases / 4);
  EXPECT_LE(tally.fallbacks, tally.breakdowns / 10);
  std::cout << tally.cases << " cases, " << tally.refused << " refused, " << tally.breakdowns
            << " with a breakdown, " << tally.fallbacks << " with a fallback; largest error "
            << tally.worst << " tolerances\n";
}

INSTANTIATE_TEST_SUITE_P(Kinds, Sweep, ::testing::Range(0, static_cast<int>(Kind::defective) + 1));

}  // namespace
}  // namespace sympex::testing
