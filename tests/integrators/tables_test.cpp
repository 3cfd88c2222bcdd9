// The order conditions of the splittings, apart from any run.

#include "schemes/tables.hpp"

#include <gtest/gtest.h>

#include <array>
#include <cmath>

namespace sympex::detail {
namespace {

/// A power series in the step h.
constexpr std::size_t terms = 10;
using Series = std::array<double, terms>;
using Point = std::array<Series, 2>;

Series operator*(const Series& a, const Series& b) {
  Series product{};
  for (std::size_t i = 0; i < terms; ++i) {
    for (std::size_t j = 0; i + j < terms; ++j) product[i + j] += a[i] * b[j];
  }
  return product;
}

/// A force of degree 8 with no symmetry, so that no order condition drops out.
Point force(const Point& q) {
  const Series a = q[0] * q[1], b = q[0] * q[0], c = a * a * a * b, d = a * a * q[1];
  Point g{};
  for (std::size_t k = 0; k < terms; ++k) {
    g[0][k] = -q[0][k] + 0.7 * a[k] + 0.2 * c[k];
    g[1][k] = -0.4 * q[1][k] - b[k] + 0.3 * d[k];
  }
  return g;
}

/// y += weight(k)·hᵏ⁺¹·rateₖ for each power k.
template <class Weight>
void add(Point& y, const Point& rate, const Weight& weight) {
  for (std::size_t i = 0; i < 2; ++i) {
    for (std::size_t k = 0; k + 1 < terms; ++k) y[i][k + 1] += weight(k) * rate[i][k];
  }
}

/// The highest power of h up to which a step of drifts and kicks is the true solution.
int order_of(const Table& table) {
  const Point q0{{{0.8}, {-0.6}}}, p0{{{0.5}, {0.9}}};
  Point q = q0, p = p0, true_q = q0, true_p = p0;
  for (std::size_t i = 0; i < table.kicks.size(); ++i) {
    add(p, force(q), [&](std::size_t) { return table.kicks[i]; });
    if (i < table.flows.size()) add(q, p, [&](std::size_t) { return table.flows[i]; });
  }
  const auto integral = [](std::size_t k) { return 1 / static_cast<double>(k + 1); };
  for (std::size_t pass = 0; pass < terms; ++pass) {  // Picard's iteration
    add(true_p = p0, force(true_q), integral);
    add(true_q = q0, true_p, integral);
  }
  for (std::size_t k = 0; k < terms; ++k) {
    for (std::size_t i = 0; i < 2; ++i) {
      const double error = std::hypot(q[i][k] - true_q[i][k], p[i][k] - true_p[i][k]);
      if (error > 1e-13) return static_cast<int>(k) - 1;
    }
  }
  return terms;
}

TEST(Tables, MeetTheConditionsOfTheirOrderAndNoMore) {
  for (const IntegratorInfo& info : all_integrators()) {
    if (!uses_kicks(info.integrator)) continue;
    for (const Remainder remainder : {Remainder::position, Remainder::general}) {
      EXPECT_EQ(order_of(table_of(info.integrator, remainder)), info.order) << info.name;
    }
  }
}

// To first order in a weak U, the kicks are a quadrature rule along the linear flow.
TEST(Tables, TheNearIntegrableOneIsAQuadratureOfOrderTen) {
  const Table table = table_of(Integrator::aba1064, Remainder::position);
  for (int power = 0; power <= 10; ++power) {
    double sum = 0, time = 0;
    for (std::size_t i = 0; i < table.flows.size(); ++i) {
      time += table.flows[i];
      sum += table.kicks[i + 1] * std::pow(time, power);
    }
    EXPECT_EQ(std::abs(sum - 1.0 / (power + 1)) < 1e-14, power < 10) << power;
  }
}

}  // namespace
}  // namespace sympex::detail
