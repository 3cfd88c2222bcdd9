#include "sympex/problems/registry.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "sympex/krylov/runtime.hpp"

namespace sympex {
namespace {

using Values = std::vector<double>;

/// One of several processes, which keeps the rows that it is given.
class RecordingBackend : public Backend {
 public:
  RecordingBackend(std::size_t rank, std::size_t ranks) : rank_(rank), ranks_(ranks) {}

  bool is_distributed() const override { return ranks_ > 1; }
  Rows rows(std::size_t n) const override { return {n * rank_ / ranks_, n * (rank_ + 1) / ranks_}; }
  std::shared_ptr<const SecondOrderOperator> make_operator(SparseMatrix k, const SparseMatrix& m,
                                                           Values sums) const override {
    stiffness = std::move(k);
    mass = m;
    row_sums = std::move(sums);
    return make_second_order_operator(SparseMatrix::identity(stiffness.rows));
  }

  mutable SparseMatrix stiffness;
  mutable SparseMatrix mass;
  mutable Values row_sums;

 private:
  std::size_t rank_;
  std::size_t ranks_;
};

Problem build(const std::string& keys, const Backend& backend = {}) {
  return ProblemRegistry().build(RunFile::parse("[problem]\n" + keys, "a.toml"), 0, 1, {}, backend);
}

// All that the processes hold, joined in the order of their rows.
std::vector<Values> gathered(const std::string& keys, std::size_t ranks) {
  std::vector<Values> parts(6);
  const auto append = [&](std::size_t k, ConstView values) {
    parts[k].insert(parts[k].end(), values.begin(), values.end());
  };
  for (std::size_t rank = 0; rank < ranks; ++rank) {
    const RecordingBackend backend(rank, ranks);
    const Problem problem = build(keys, backend);
    const auto entry_into = [&](std::size_t k) {
      return [&, k](std::size_t row, std::size_t column, double value) {
        append(k, Values{double(problem.rows.begin + row), double(column), value});
      };
    };
    backend.stiffness.for_each(entry_into(0));
    backend.mass.for_each(entry_into(1));
    append(2, backend.row_sums);
    const ConstView x = problem.initial_state;
    Values force(x.size());
    problem.system->force(x, 0.5, force);
    append(3, x.q());
    append(4, x.p());
    append(5, ConstView(force).p());
  }
  return parts;
}

const std::string wave = R"(kind = "wave"
points = [3, 4, 5]
boundary = ["periodic", "dirichlet", "neumann"]
speed = "1 + x + y*z"
mass = 2
quartic = 3
source = "x + y*t - z"
[initial]
q = "x*y + z"
v = "y")";

const std::string structure = R"(kind = "structure"
stiffness = [[2,-1,0,0,0], [-1,2,-1,0,0], [0,-1,2,-1,0], [0,0,-1,2,-1], [0,0,0,-1,2]]
mass = [[4,1,0,0,1], [1,4,1,0,0], [0,1,4,1,0], [0,0,1,4,1], [1,0,0,1,4]]
load = [0, 0, 0, 0, 1]
load_time = "t"
[initial]
q = "i"
v = "i^2")";

TEST(Backend, ProcessesTogetherBuildTheSerialProblem) {
  for (const std::size_t ranks : {2, 3, 7}) EXPECT_EQ(gathered(wave, ranks), gathered(wave, 1));
  EXPECT_EQ(gathered(structure, 3), gathered(structure, 1));
}

TEST(Backend, OtherKindsRefuseToBeDistributed) {
  EXPECT_THROW(build("kind = 'oscillators'\ncount = 4", RecordingBackend(0, 2)), InputError);
  EXPECT_THROW(build("kind = 'structure'\nstiffness = [[1,0],[0,1]]\nmass = [[1,0],[0,0]]",
                     RecordingBackend(0, 2)),
               InputError);
}

TEST(Wave, RowSumsAreExactWhereTheDiagonalRoundsThemAway) {
  const RecordingBackend backend(0, 1);
  build("kind = 'wave'\npoints = 3\nlength = 4e-9\nmass = 0.5", backend);
  EXPECT_EQ(backend.row_sums[1], 0.25);
  EXPECT_DOUBLE_EQ(backend.row_sums[0], 1e18);
}

TEST(Kinds, ReportTheWeakestRemainder) {
  const std::tuple<const char*, Remainder, bool> cases[] = {
      {"kind = 'wave'\npoints = 4\nmass = 1\nsource = '0'", Remainder::none, false},
      {"kind = 'wave'\npoints = 4\nsource = 'x'", Remainder::constant, false},
      {"kind = 'wave'\npoints = 4\nsource = 't'", Remainder::constant, true},
      {"kind = 'wave'\npoints = 4\nsine_gordon = 1", Remainder::position, false},
      {"kind = 'oscillators'\ncount = 2\nalpha = [0, 0, 0]", Remainder::none, false},
      {"kind = 'oscillators'\ncount = 2\nbeta = [0, 0, 1]", Remainder::position, false},
      {"kind = 'schroedinger'\npoints = 4\npotential = 'x'", Remainder::none, false},
      {"kind = 'schroedinger'\npoints = 4\ncubic = 1", Remainder::general, false},
      {"kind = 'structure'\nstiffness = [[1]]", Remainder::none, false},
      {"kind = 'structure'\nstiffness = [[1]]\nload = 1", Remainder::constant, false}};
  for (const auto& [keys, remainder, time_dependent] : cases) {
    const Problem problem = build(keys);
    EXPECT_EQ(problem.system->remainder(), remainder) << keys;
    EXPECT_EQ(problem.system->is_time_dependent(), time_dependent) << keys;
  }
}

// The sizes span many blocks, and are enough for the loops to be shared among threads.
TEST(Kinds, ForceIsTheGradientOfThePotential) {
  set_thread_count(2);
  for (const char* keys :
       {"kind = 'wave'\npoints = 40001\nsine_gordon = 2\nquartic = 3\nsource = 'x*t'",
        "kind = 'schroedinger'\npoints = 40001\ncubic = -2",
        "kind = 'oscillators'\ncount = 40001\nalpha = 'cos(i)'\nbeta = 2",
        "kind = 'oscillators'\ncount = 1025\nends = 'free'\nalpha = 1\nbeta = 'i/1000'",
        "kind = 'oscillators'\ncount = 2\nends = 'periodic'\nalpha = [1, 2]\nbeta = [3, 4]",
        "kind = 'oscillators'\ncount = 1\nalpha = [1, 2]"}) {
    const Problem problem = build(keys);
    const std::size_t n = problem.coordinates;
    const auto moved = [&](double step) {
      Values x(2 * n);
      for (std::size_t i = 0; i < x.size(); ++i) {
        x[i] = std::cos(double(i * i)) + step * std::sin(double(i + 1));
      }
      return x;
    };
    Values g(2 * n, std::nan(""));
    problem.system->force(moved(0), 0.3, g);
    double slope = 0;
    for (std::size_t i = 0; i < n; ++i) {
      slope += g[i] * std::sin(double(n + i + 1)) - g[n + i] * std::sin(double(i + 1));
    }
    const double step = 1e-5;
    const double difference =
        problem.system->potential(moved(step), 0.3) - problem.system->potential(moved(-step), 0.3);
    EXPECT_NEAR(difference / (2 * step), slope, 1e-6 * std::abs(slope)) << keys;
  }
}

TEST(Registry, RefusesATakenNameAndAFaultyProblem) {
  ProblemRegistry registry;
  const auto faulty = [](const ProblemInput&) {
    Problem problem;
    problem.system =
        std::make_shared<FunctionSystem>(make_second_order_operator(SparseMatrix::identity(2)));
    problem.initial_state = {1, 2};
    return problem;
  };
  EXPECT_THROW(registry.add({"wave", "", "", faulty}), InputError);
  registry.add({"faulty", "", "", faulty});
  EXPECT_THROW(registry.build(RunFile::parse("problem.kind = 'faulty'", "a.toml"), 0, 1),
               InputError);
}

}  // namespace
}  // namespace sympex
