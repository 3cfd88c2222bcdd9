#include <gtest/gtest.h>

#include <cmath>
#include <complex>

#include "loads/forcing.hpp"
#include "loads/oscillators.hpp"
#include "support/models.hpp"

namespace sympex::testing {
namespace {

using detail::ForcedFlow;
using Real = long double;
using Complex = std::complex<Real>;

/// The response from rest at time t of the equation z' = μz + a(t).
using Convolution = std::function<Complex(Complex root, Real t)>;

struct KnownHistory {
  History history;
  Convolution convolution;
};

KnownHistory sine(double frequency) {
  return {[frequency](double t) { return std::sin(frequency * t); },
          [frequency](Complex root, Real t) {
            const Complex i(0, 1), turn = i * Real(frequency);
            const auto part = [&](Complex s) { return (exp(s * t) - exp(root * t)) / (s - root); };
            return (part(turn) - part(-turn)) / (Real(2) * i);
          }};
}

KnownHistory table(const Vector& times, const Vector& values) {
  return {History::table(times, values), [=](Complex root, Real t) {
            Complex sum = 0;
            for (std::size_t k = 0; k + 1 < times.size() && times[k] < t; ++k) {
              if (times[k] == times[k + 1]) continue;
              const Real end = std::min<Real>(t, times[k + 1]);
              const Real slope = (values[k + 1] - values[k]) / (Real(times[k + 1]) - times[k]);
              const auto primitive = [&](Real s) {
                return -exp(root * (t - s)) * (values[k] + slope * (s - times[k]) + slope / root);
              };
              sum += (primitive(end) - primitive(times[k])) / root;
            }
            return sum;
          }};
}

KnownHistory record(std::size_t samples, double duration) {
  Vector times(samples);
  for (std::size_t k = 0; k < samples; ++k) times[k] = duration * double(k) / double(samples - 1);
  return table(times, random_vector(samples, 5));
}

/// A string of unit length and speed with a mass of 2 at each point, whose modes are sines.
class String {
 public:
  explicit String(int points, Damping damping = {})
      : points_(points),
        spring_(2 * std::pow(points + 1.0, 2)),
        damping_(damping),
        initial(2 * points),
        system(make_second_order_operator(chain_stiffness(points, spring_),
                                          SparseMatrix::from_diagonal(Vector(points, 2.0)))) {
    system.set_damping(damping);
  }

  Vector bump(double centre, double width) const {
    Vector shape(points_);
    for (int j = 0; j < points_; ++j) {
      shape[j] = std::exp(-std::pow(((j + 1.0) / (points_ + 1) - centre) / width, 2));
    }
    return shape;
  }

  void expect(const Vector& shape, const KnownHistory& history) {
    loads_.emplace_back(shape, history.convolution);
  }

  void load(const Vector& shape, const KnownHistory& history) {
    system.add_load({shape, history.history});
    expect(shape, history);
  }

  /// In the energy norm.
  double error(const Vector& x, double t) const {
    Real gap = 0, size = 0;
    const Real angle = std::acos(Real(-1)) / (points_ + 1);
    Vector sines(2 * points_ + 2);
    for (std::size_t j = 0; j < sines.size(); ++j) sines[j] = double(std::sin(angle * j));
    for (int k = 1; k <= points_; ++k) {
      const auto part = [&](const double* values) {
        Real sum = 0;
        for (int j = 0; j < points_; ++j) sum += values[j] * sines[k * (j + 1) % (2 * points_ + 2)];
        return sum;
      };
      const Real stiffness = 2 * spring_ * std::pow(std::sin(angle * k / 2), 2);
      const Real friction = damping_.mass + damping_.stiffness * stiffness;
      const Complex spread = sqrt(Complex(friction * friction / 4 - stiffness));
      Complex y = 0, rate = 0;
      for (const Complex side : {spread, -spread}) {
        const Complex root = side - friction / 2;
        Complex z = exp(root * Real(t)) *
                    (part(&initial[points_]) / 2 + (side + friction / 2) * part(initial.data()));
        for (const auto& [shape, convolution] : loads_) {
          z += part(shape.data()) / 2 * convolution(root, t);
        }
        y += z / (Real(2) * side);
        rate += root * z / (Real(2) * side);
      }
      gap += stiffness * norm(y - part(x.data())) + norm(rate - part(&x[points_]) / 2);
      size += stiffness * norm(y) + norm(rate);
    }
    return double(std::sqrt(gap / size));
  }

 private:
  int points_;
  double spring_;
  Damping damping_;
  std::vector<std::pair<Vector, Convolution>> loads_;

 public:
  Vector initial;
  FunctionSystem system;
};

struct Outcome {
  Vector x;
  StepReport report;
  std::string choice;
  double imbalance = 0;  ///< Of the energy, by its largest value.
};

double energy_of(const System& system, ConstView x, double t) {
  Vector rate(x.size());
  system.linear_part()->apply(x, rate);
  double twice = 0;
  for (std::size_t i = 0; i < x.size() / 2; ++i) {
    twice += x.p()[i] * rate[i] - x[i] * rate[x.size() / 2 + i];
  }
  return twice / 2 + load_energy(system, x, t) + system.potential(x, t);
}

/// In stages, each look is reached by going too far and coming back.
Outcome solve(const System& system, const Vector& initial, double end, int looks,
              KrylovOptions options = {}, bool in_stages = false) {
  Outcome outcome{initial, {}, {}};
  options.log = [&](LogLevel, const std::string& text) {
    if (text.find(" integrated ") != std::string::npos) outcome.choice = text;
  };
  const auto time = [=](std::size_t k) {
    return int(k) + 1 < looks ? end * double(k + 1) / looks : end;
  };
  ForcedFlow flow(system, options, 0, end, end / looks);
  if (!in_stages) flow.follow(time);
  const double first = energy_of(system, initial, 0);
  double t = 0, largest = std::abs(first);
  for (int k = 0; k < looks; ++k) {
    if (in_stages) {
      const double beyond = time(k) + 0.2 * end / looks;
      outcome.report += flow.advance(outcome.x, std::exchange(t, beyond), beyond);
    }
    outcome.report += flow.advance(outcome.x, t, time(k));
    const double energy = energy_of(system, outcome.x, t = time(k));
    largest = std::max(largest, std::abs(energy));
    outcome.imbalance = std::max(outcome.imbalance, std::abs(energy - first - outcome.report.work));
  }
  outcome.imbalance /= largest;
  return outcome;
}

void expect_right(const String& string, double end, int looks, const std::string& choice,
                  const KrylovOptions& options = {}, bool in_stages = false) {
  const Outcome outcome = solve(string.system, string.initial, end, looks, options, in_stages);
  EXPECT_NE(outcome.choice.find(choice), std::string::npos) << outcome.choice;
  EXPECT_LT(string.error(outcome.x, end), options.tolerance) << outcome.choice;
  EXPECT_LT(outcome.report.krylov.error_estimate, options.tolerance) << outcome.choice;
  EXPECT_LT(outcome.imbalance, 10 * options.tolerance) << outcome.choice;
}

const std::vector<Damping> dampings{{}, {0.7, 0}, {0.3, 1e-3}, {50, 0.05}};

TEST(ForcedFlow, IsExactInAllModesWhateverTheLooks) {
  for (const Damping& damping : dampings) {
    String string(12, damping);
    string.initial = random_vector(24, 1);
    string.load(string.bump(0.3, 0.1), sine(7));
    string.load(string.bump(0.8, 0.3), record(200, 2.5));
    KrylovOptions options;
    options.tolerance = 1e-11;
    for (const int looks : {1, 7, 1000}) expect_right(string, 3, looks, "all modes", options);
  }
}

TEST(ForcedFlow, GrowsABasisForSmoothLoadsOnAFineGrid) {
  for (const Damping& damping : dampings) {
    String string(800, damping);
    string.load(string.bump(0.4, 0.05), sine(30));
    expect_right(string, 20, 10, "shifted basis");
    const Vector shape = string.bump(0.5, 0.08);
    std::copy(shape.begin(), shape.end(), string.initial.begin() + 800);
    string.load(string.bump(0.6, 0.06), record(100, 15));
    expect_right(string, 20, 10, "shifted basis");
  }
}

TEST(ForcedFlow, TakesProductsForRoughLoads) {
  for (const Damping& damping : {Damping{}, Damping{0.5, 1e-6}}) {
    String string(600, damping);
    string.initial = random_vector(1200, 2);
    for (double& value : View(string.initial).q()) value *= 1e-3;
    string.load(string.bump(0.4, 1e-3), table({0.01, 0.01, 0.2, 0.2}, {0, 300, 100, 0}));
    string.load(string.bump(0.41, 0.01), table({0, 0.1, 0.15}, {0, 100, 0}));
    for (const int looks : {2, 30}) expect_right(string, 0.7, looks, "products");
    string.load(string.bump(0.9, 0.5), sine(400));
    expect_right(string, 0.7, 30, "products", {}, true);
  }
}

TEST(ForcedFlow, LeapsUnderALoadThatNeverRests) {
  const double end = 0.7, top_frequency = 2 * 601;
  const int looks = 70;
  String string(600);
  string.initial = random_vector(1200, 2);
  for (double& value : View(string.initial).q()) value *= 1e-3;
  string.load(string.bump(0.4, 1e-3), sine(400));
  string.load(string.bump(0.7, 1e-2), record(90, 0.5));
  KrylovOptions options;
  options.tolerance = 1e-10;
  expect_right(string, end, looks, "products", options);
  const double radians = top_frequency * end / looks;
  const double one_series = looks * (radians / 2 + 5 * std::cbrt(radians));
  EXPECT_LT(solve(string.system, string.initial, end, looks).report.krylov.products,
            1.4 * one_series);
}

TEST(ForcedFlow, TrustsAResponseOnlyOverTheTimesThatItWasTestedFor) {
  String string(1500);
  string.load(string.bump(0.5, 0.08), table({0, 1, 2}, {0, 1, 0}));
  string.load(string.bump(0.3, 1e-3), table({2.5, 2.6, 2.7}, {0, 500, 0}));
  std::string log;
  KrylovOptions options;
  options.tolerance = 1e-6;
  options.log = [&](LogLevel, const std::string& text) { log += text; };
  ForcedFlow flow(string.system, options, 0, 2, 0.5);
  Propagator stages(string.system.linear_part());
  Vector x = string.initial;
  for (int step = 0; step < 6; ++step) flow.advance(x, 0.5 * step, 0.5 * (step + 1), &stages);
  EXPECT_NE(log.find("apart from the state"), std::string::npos) << log;
  EXPECT_LT(string.error(x, 3), options.tolerance);
}

TEST(ForcedFlow, FindsJumpsKinksAndShortPulsesInAFunction) {
  const double begin = 1.234567, width = 1e-4;
  String string(3);
  const Vector shape = string.bump(0.3, 0.4);
  string.system.add_load({shape, [=](double t) {
                            return (t > begin && t < begin + width ? 1e4 : 0) + std::abs(t - 2.1);
                          }});
  string.expect(shape, table({begin, begin + width}, {1e4, 1e4}));
  string.expect(shape, table({0, 2.1, 3}, {2.1, 0, 0.9}));
  expect_right(string, 3, 4, "all modes");
}

TEST(ForcedFlow, SeparatesAFieldOfAnyRank) {
  for (const bool in_stages : {false, true}) {
    String string(60, {in_stages ? 0 : 0.2, 0});
    std::vector<History> histories;
    for (int j = 0; j < 60; ++j) {
      // A front passes each point at its own time, and leaves it shaking at its own pace.
      const KnownHistory front = table({0.03 * j, 9}, {1, 1}), shaking = sine(1 + 0.7 * j);
      Vector point(60);
      point[j] = 1;
      string.expect(point, front);
      string.expect(point, shaking);
      histories.emplace_back([=](double t) { return front.history(t) + shaking.history(t); });
    }
    string.system.add_load(Load::of_field(60, [&](double t, View values) {
      for (std::size_t j = 0; j < values.size(); ++j) values[j] = histories[j](t);
    }));
    expect_right(string, 2, 5, "integrated", {}, in_stages);
  }
}

TEST(ForcedFlow, TakesAnyHamiltonianInCubicPieces) {
  String string(5);
  string.initial = random_vector(10, 3);
  string.load(string.bump(0.3, 0.2), sine(4));
  string.load(string.bump(0.7, 0.2), record(20, 1.5));
  const OperatorPtr given = string.system.linear_part();
  FunctionSystem general(
      make_matrix_free_operator(10, [&](ConstView x, View y) { given->apply(x, y); }));
  for (const Load& load : string.system.loads()) general.add_load(load);
  const Outcome outcome = solve(general, string.initial, 2, 3);
  EXPECT_EQ(outcome.choice, "loads are integrated in cubic pieces");
  EXPECT_LT(string.error(outcome.x, 2), 1e-8);
}

TEST(ForcedFlow, TakesARemainderThatDependsOnTimeAlone) {
  String string(4);
  const Vector shape = string.bump(0.3, 0.2);
  string.expect(shape, sine(3));
  const FunctionSystem system(
      string.system.linear_part(), Remainder::constant,
      [&](ConstView, double t, View g) {
        for (std::size_t j = 0; j < 4; ++j) g.p()[j] = shape[j] * std::sin(3 * t);
      },
      [&](ConstView x, double t) {
        double energy = t * t;
        for (std::size_t j = 0; j < 4; ++j) energy -= shape[j] * std::sin(3 * t) * x[j];
        return energy;
      },
      true);
  const Outcome outcome = solve(system, string.initial, 5, 2);
  EXPECT_LT(string.error(outcome.x, 5), 1e-9);
  EXPECT_LT(outcome.imbalance, 1e-9);
}

TEST(ForcedFlow, CountsWhatDampingTakes) {
  // For q'' + 2q' + q = 1 from rest, q' = t·exp(-t), and ∫ 2q'² dt tends to 1/2.
  FunctionSystem system(make_second_order_operator(SparseMatrix::identity(1)));
  system.add_load(Vector{1.0}).set_damping({0.5, 1.5});
  EXPECT_NEAR(solve(system, {0, 0}, 40, 9).report.dissipated, 0.5, 1e-14);
}

TEST(ForcedFlow, RefusesToUndoStrongDamping) {
  String string(12, {0, 0.1});
  EXPECT_THROW(solve(string.system, Vector(24, 1.0), -1, 10), NumericalError);
}

TEST(Oscillators, KeepTimeOverStagesOfMixedLengths) {
  constexpr double step = 0.02, slack = 1e-13;
  for (int run = 0; run < 20; ++run) {
    const double start = 30 + 7.3 * run;
    detail::forcing::Oscillators oscillators({1.0}, {}, slack);
    oscillators.y = {1};
    oscillators.rate = {0};
    double t = start;
    for (int k = 0; k < 2000; ++k) {
      for (const double stage : {0.245, 0.85, 0.5, 0.15, 0.755, 1.0}) {
        const double next = start + (k + stage) * step;
        oscillators.advance(next - t, {}, {}, {});
        t = next;
      }
    }
    const double lag = std::atan2(-oscillators.rate[0], oscillators.y[0]) - (t - start);
    EXPECT_LT(std::abs(std::remainder(lag, 2 * M_PI)), 10 * slack) << "from " << start;
  }
}

}  // namespace
}  // namespace sympex::testing
