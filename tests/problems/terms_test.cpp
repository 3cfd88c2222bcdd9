#include "terms/terms.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <limits>
#include <random>

namespace sympex::detail {
namespace {

using Values = std::vector<double>;

Values force_of(const Term& term, const Values& q) {
  Values force(q.size());
  term.kick(q, 1, force);
  return force;
}

Values random_values(std::size_t count, double largest, unsigned seed) {
  std::mt19937 engine(seed);
  std::uniform_real_distribution<double> uniform(-largest, largest);
  Values values(count);
  for (double& value : values) value = uniform(engine);
  return values;
}

TEST(SineTerm, IsRightToThreeUnitsInTheLastPlaceAtAnyMagnitude) {
  const TermPtr term = make_sine_term(-1);
  for (const double largest : {1e-200, 1e-3, 2.0, 50.0, 1e6, 1e7, 1e300}) {
    Values u = random_values(5003, largest, 1);
    if (largest == 1e6) {
      for (std::size_t k = 0; k < 1000; ++k) u[k] = std::round(u[k] / M_PI) * M_PI;
    }
    const Values force = force_of(*term, u);
    long double energy = 0;
    for (std::size_t i = 0; i < u.size(); ++i) {
      const auto exact = static_cast<double>(sinl(u[i]));
      const double unit = std::nextafter(std::abs(exact), 2) - std::abs(exact);
      ASSERT_LE(std::abs(force[i] - exact), 3 * unit) << u[i];
      energy -= 2 * powl(sinl(u[i] / 2), 2);
    }
    const auto expected = static_cast<double>(energy);
    EXPECT_NEAR(term->potential(u), expected, -1e-14 * expected);
  }
}

TEST(SineTerm, PassesOnWhatIsNotFinite) {
  const Values force = force_of(*make_sine_term(1), {1, std::numeric_limits<double>::infinity()});
  EXPECT_DOUBLE_EQ(force[0], -std::sin(1));
  EXPECT_TRUE(std::isnan(force[1]));
}

TEST(Terms, KickDownTheSlopeOfTheirPotential) {
  for (const std::size_t count : {1, 2, 3, 32, 1025, 1030}) {
    Values varied = random_values(count + 1, 1, 2);
    varied.front() = varied.back();
    const Values alike(count + 1, 0.7);
    for (const TermPtr& term :
         {make_quartic_term(2), make_bond_term(alike, alike, false),
          make_bond_term(alike, alike, true), make_bond_term(varied, alike, false),
          make_bond_term(alike, varied, true)}) {
      const Values q = random_values(count, 1, 3), direction = random_values(count, 1, 4);
      const double delta = 1e-5;
      Values p(count, 1.0), ahead = q, behind = q;
      term->kick(q, -0.5, p);
      double slope = 0;
      for (std::size_t i = 0; i < count; ++i) {
        slope += 2 * (p[i] - 1) * direction[i];
        ahead[i] += delta * direction[i];
        behind[i] -= delta * direction[i];
      }
      EXPECT_NEAR((term->potential(ahead) - term->potential(behind)) / (2 * delta), slope, 1e-6)
          << count;
    }
  }
}

}  // namespace
}  // namespace sympex::detail
