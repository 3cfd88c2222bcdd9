#include <gtest/gtest.h>

#include <cmath>
#include <sympex/integrators.hpp>

namespace compatibility {
namespace {

using Vector = std::vector<double>;

sympex::FunctionSystem oscillator() {
  return sympex::FunctionSystem(
      sympex::make_second_order_operator(sympex::SparseMatrix::identity(1)));
}

Vector state_at(const sympex::System& system, double end) {
  Vector x{0, 0};
  sympex::RunOptions options;
  options.time = {0, end, end};
  sympex::run(system, x, options);
  return x;
}

TEST(Loads, HistoriesHaveSeveralForms) {
  const sympex::History constant = 2.0, function = [](double t) { return t * t; };
  const sympex::History table = sympex::History::table({0, 1, 1, 2}, {0, 1, 3, 3});
  const sympex::History sampled = sympex::History::sampled(0.5, {0, 1});
  const sympex::History::BreakFinder finder = [](double, double) { return Vector{0.5}; };
  const sympex::History guided(sympex::History::Function(function), {0.25}, finder);
  EXPECT_TRUE(constant.is_constant());
  EXPECT_EQ(function(3), 9);
  EXPECT_EQ(table(0.5) + table(1.5) + table(3), 3.5);
  EXPECT_EQ(sampled.times().back(), 0.5);
  EXPECT_EQ(sampled.values().back(), 1);
  EXPECT_EQ(guided.finder()(0, 1), Vector{0.5});
}

TEST(Loads, AreIntegratedExactlyInOneStep) {
  const sympex::Load product({1.0}, [](double t) { return std::sin(2 * t); });
  const sympex::Load field =
      sympex::Load::of_field(1, [](double t, sympex::View values) { values[0] = t; }, {1.0});
  EXPECT_TRUE(product.is_product());
  EXPECT_FALSE(product.is_constant());
  EXPECT_EQ(product.shape().size(), product.size());
  EXPECT_EQ(product.history()(0), 0);
  EXPECT_EQ(field.guides().size(), 1U);
  Vector sum{1};
  field.add_to(sum, 2, 3);
  EXPECT_EQ(field.dot(sum, 2), 14);

  sympex::FunctionSystem system = oscillator();
  system.add_load(product).add_load(field);
  EXPECT_TRUE(system.loads().front() == product);
  const double t = 20;
  EXPECT_NEAR(state_at(system, t)[0], (2 * std::sin(t) - std::sin(2 * t)) / 3 + t - std::sin(t),
              1e-8);
}

TEST(Loads, DampingIsExactToo) {
  const auto system = std::make_shared<sympex::FunctionSystem>(oscillator());
  system->add_load(Vector{1.0}).set_damping(sympex::Damping{1.5, 0.5});
  EXPECT_FALSE(system->damping().is_zero());
  const Vector x = state_at(*system, 3);
  EXPECT_NEAR(x[0], 1 - 4 * std::exp(-3), 1e-12);

  Vector rate(2), motion(2), g(2);
  sympex::rate_of_change(*system, x, 3, rate);
  sympex::motion_of(*system, x, 3, motion);
  EXPECT_EQ(rate, motion);
  EXPECT_NEAR(motion[1], -2 * std::exp(-3), 1e-12);
  sympex::add_loads(*system, 3, g);
  EXPECT_EQ(g, (Vector{0, 1}));
  EXPECT_EQ(sympex::load_energy(*system, x, 3), system->energy_offset(3) - x[0]);

  const auto whole = sympex::with_loads_in_remainder(system);
  EXPECT_EQ(&whole->separated(), system.get());
  whole->kick(g, 3, 2);
  EXPECT_EQ(g, (Vector{0, 3}));
}

}  // namespace
}  // namespace compatibility
