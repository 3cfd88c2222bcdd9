#include "sympex/io/formula.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "support/errors.hpp"

namespace sympex {
namespace {

using testing::refuses;
using Values = std::vector<double>;

Values breaks_of(const std::string& text, double from, double to) {
  return Formula(text, {"t"}).breaks(from, to);
}

/// ∫ f by the five-point Gauss rule on eight parts of each piece between its breaks.
double integral(const std::string& text, double from, double to) {
  const std::pair<double, double> rule[] = {{0, 0.5688888888888889},
                                            {0.5384693101056831, 0.4786286704993665},
                                            {-0.5384693101056831, 0.4786286704993665},
                                            {0.9061798459386640, 0.2369268850561891},
                                            {-0.9061798459386640, 0.2369268850561891}};
  const Formula f(text, {"t"});
  const Values breaks = f.breaks(from, to);
  double sum = 0;
  for (std::size_t k = 1; k < breaks.size(); ++k) {
    const double half = (breaks[k] - breaks[k - 1]) / 16;
    for (int odd = 1; odd < 16; odd += 2) {
      for (const auto& [x, weight] : rule) {
        sum += half * weight * f({breaks[k - 1] + (odd + x) * half});
      }
    }
  }
  return sum;
}

TEST(FormulaOverArrays, AgreesWithTheStandardLibrary) {
  Values u(1000);
  for (std::size_t k = 0; k < u.size(); ++k) u[k] = 0.01 * static_cast<double>(k) - 4.997;
  const double x = 0.3;
  Values values(u.size());
  Formula("x*sin(u) - cos(u/2) + exp(-u^2)*u^5 + tanh(u) + (u > 0 ? log(u) : x)", {"u", "x"})
      .evaluate({u, {&x, 1}}, values);
  for (std::size_t k = 0; k < u.size(); ++k) {
    const double v = u[k];
    EXPECT_NEAR(values[k],
                x * std::sin(v) - std::cos(v / 2) + std::exp(-v * v) * std::pow(v, 5) +
                    std::tanh(v) + (v > 0 ? std::log(v) : x),
                4e-15);
  }
}

TEST(FormulaOverArrays, GivesAPointOneValueWhereverItLies) {
  const Formula f("sin(u) + exp(u)*sech(u)", {"u"});
  for (double u = -3; u < 3; u += 0.013) {
    Values values(11);
    f.evaluate({Values(11, u)}, values);
    ASSERT_EQ(values, Values(11, values[0]));
    f.evaluate({{&u, 1}}, {&values[1], 1});
    ASSERT_EQ(values[1], values[0]);
  }
}

TEST(FormulaOverArrays, NamesTheFirstPointThatIsNotFinite) {
  Values u(1000, 1.0);
  u[700] = -2;
  u[900] = -3;
  Values values(u.size());
  EXPECT_TRUE(refuses<InputError>([&] { Formula("sqrt(u)", {"u"}).evaluate({u}, values); },
                                  "(NaN) at u = -2"));
}

TEST(FormulaDerivative, MatchesDifferencesForEveryOperation) {
  for (const char* text :
       {"abs(-u)",     "acos(u)",    "acosh(1+u)",  "asin(u)",      "asinh(u)",    "atan(u)",
        "atanh(u)",    "cos(x*u)",   "cosh(u)",     "erf(u)",       "erfc(u)",     "exp(-u^2)",
        "log(u)",      "log10(u)",   "log2(u)",     "sech(u)",      "sin(u)",      "sinh(u)",
        "sqrt(u)",     "tan(u)",     "tanh(u)",     "u^x",          "x^u",         "u^u",
        "(-u)^3",      "x/u - u/x",  "atan2(u, x)", "atan2(x, -u)", "hypot(u, x)", "min(u, x)",
        "max(u^2, x)", "mod(9*u,x)", "u*floor(x)",  "u<x ? u^2 : u"}) {
    const Formula f(text, {"u", "x"});
    const double h = 1e-5;
    EXPECT_NEAR(f.derivative("u")({0.4, 1.7}), (f({0.4 + h, 1.7}) - f({0.4 - h, 1.7})) / (2 * h),
                1e-7)
        << text;
  }
}

TEST(FormulaSeparation, FindsTheProductsAndAddsUpToTheWhole) {
  const std::tuple<const char*, std::size_t, bool> cases[] = {
      {"exp(-x^2)*sin(t)", 1, false},
      {"sin(t)*x + 2*cos(x)*sin(t) + x^2", 2, false},
      {"exp(-(x-1)^2 - (t-2)^2/3)", 1, false},
      {"sin(2*x - 3*t)", 2, false},
      {"x/(1 + t^2)/(2 + x)", 1, false},
      {"(abs(x) < 1 && t < 2) ? t*x : 0", 1, false},
      {"t < 1 ? sqrt(1 - t)*x : x^2", 2, false},
      {"sech(x - t)", 0, true},
      {"x*t + sin(x*t)", 1, true}};
  for (const auto& [text, count, has_rest] : cases) {
    const Formula f(text, {"x", "t"});
    const auto [terms, rest] = f.separated();
    EXPECT_EQ(terms.size(), count) << text;
    EXPECT_EQ(rest.has_value(), has_rest) << text;
    for (const double x : {-0.7, 0.2, 1.5}) {
      for (const double t : {0.0, 0.6, 2.5}) {
        double sum = rest ? (*rest)({x, t}) : 0;
        for (const auto& term : terms) sum += term.shape({x}) * term.history({t});
        EXPECT_NEAR(sum, f({x, t}), 1e-14) << text;
      }
    }
  }
}

TEST(FormulaBreaks, LieExactlyAtJumpsAndKinks) {
  EXPECT_EQ(breaks_of("t < 0.3 ? 0 : 1", 0, 1), (Values{0, 0.3, 1}));
  EXPECT_EQ(breaks_of("abs(t - 0.7)", 0, 1), (Values{0, 0.7, 1}));
  EXPECT_EQ(breaks_of("mod(t, 1)", 0.5, 3.5), (Values{0.5, 1, 2, 3, 3.5}));
  EXPECT_EQ(breaks_of("sign(sin(t))", 1, 100).size(), 33);
}

TEST(FormulaBreaks, AreNoneInASmoothOscillation) {
  EXPECT_EQ(breaks_of("sin(50*t) + t^2*cos(t)", 0, 1000), (Values{0, 1000}));
}

TEST(FormulaBreaks, ShowAPulseOfABillionthOfTheInterval) {
  const double pi = std::acos(-1.0);
  const std::pair<const char*, double> pulses[] = {{"exp(-((t - 371.3)/1e-6)^2)", std::sqrt(pi)},
                                                   {"sech((t - 12.9)/1e-6)", pi},
                                                   {"1/(1 + ((t - 640.1)/1e-6)^2)", pi},
                                                   {"t > 77.7 && t < 77.7 + 1e-6", 1},
                                                   {"max(0, 1 - abs(t - 3.3)/1e-6)", 1}};
  for (const auto& [text, area] : pulses) {
    EXPECT_NEAR(integral(text, 0, 1000) / 1e-6, area, 1e-5) << text;
  }
}

}  // namespace
}  // namespace sympex
