// Which flow `auto` takes, and the plans of the fixed ones.

#include "control/choice/fixed_plans.hpp"
#include "lattices.hpp"
#include "sympex/krylov/propagator.hpp"

namespace sympex::testing {
namespace {

using Method = KrylovMethod;

/// A hump of this width in sites, in the middle of a lattice with unit springs.
Vector hump(const std::vector<int>& points, double width) {
  const int side = points[0], count = points.size() == 1 ? side : side * side;
  Vector x(2 * static_cast<std::size_t>(count));
  for (int i = 0; i < count; ++i) {
    const int row = points.size() == 1 ? side / 2 : i / side;
    x[i] = std::exp(-std::pow(std::hypot(i % side - side / 2, row - side / 2) / width, 2));
  }
  return x;
}

TEST(FlowChoice, GoesByStiffnessRoughnessAndRepetition) {
  struct Row {
    const char* name;
    std::vector<int> points;
    double width, time, steps;
    Method method;
  };
  const Row rows[]{
      {"a rough string", {5000}, 1, 100, 100, Method::chebyshev},
      {"a smooth one in short steps", {5000}, 300, 0.01, 1000, Method::chebyshev},
      {"a smooth one in stiff steps", {5000}, 300, 100, 100, Method::pade},
      {"a smooth one in a single step", {50000}, 3000, 2e4, 0, Method::shifted_heks},
      {"a membrane", {100, 100}, 5, 3, 100, Method::chebyshev},
  };
  for (const Row& row : rows) {
    Propagator propagator(
        make_second_order_operator(lattice_stiffness(row.points, Ends::fixed, even_springs)));
    propagator.plan(row.steps * row.time);
    Vector x = hump(row.points, row.width);
    propagator.advance(row.time, x, {}, x);
    EXPECT_EQ(name_of(propagator.advance(row.time, x, {}, x).method), name_of(row.method))
        << row.name;
  }
}

TEST(FlowChoice, SaysOnceThatANamedFlowDoesNotSuit) {
  std::vector<std::string> warnings;
  KrylovOptions options;
  options.method = Method::pade;
  options.log = [&](LogLevel level, const std::string& text) {
    if (level == LogLevel::warning) warnings.push_back(text);
  };
  Propagator propagator(
      make_second_order_operator(lattice_stiffness({9, 9}, Ends::fixed, even_springs)), options);
  Vector x = hump({9, 9}, 2);
  for (int step = 0; step < 3; ++step) {
    EXPECT_EQ(propagator.advance(0.5, x, {}, x).method, Method::lanczos);
  }
  ASSERT_EQ(warnings.size(), 1U);
  EXPECT_NE(warnings[0].find("'pade' does not suit"), std::string::npos);
}

TEST(FlowChoice, KeepsToABasisThatTheOptionsDescribe) {
  KrylovOptions options;
  options.max_dimension = 200;
  Propagator propagator(
      make_second_order_operator(lattice_stiffness({5000}, Ends::fixed, even_springs)), options);
  propagator.plan(1000);
  Vector x = hump({5000}, 1);
  EXPECT_EQ(propagator.advance(10, x, {}, x).method, Method::lanczos);
}

TEST(FlowChoice, PredictsLessWorkOnceTheStateHasProvedSmooth) {
  Propagator propagator(
      make_second_order_operator(lattice_stiffness({5000}, Ends::fixed, even_springs)));
  propagator.plan(1e4);
  EXPECT_GT(propagator.flow_cost(40), 3 * propagator.flow_cost(1));
  const double before = propagator.flow_cost(100);
  Vector x = hump({5000}, 300);
  propagator.advance(100, x, {}, x);
  EXPECT_LT(propagator.flow_cost(100), before / 3);
}

TEST(ChebyshevPlan, ApproachesHalfAProductForEachRadian) {
  struct Row {
    detail::ChebyshevTask task;
    double pieces, most_products_per_radian;
  };
  const Row rows[]{
      {{400, 100, 1, true, false}, 1, 0.65},
      {{4e4, 1, 1, true, false}, 20, 0.6},
      {{4e4, 1, 1, false, false}, 20, 1.1},  // a whole state takes twice as many
      {{400, 1, 1, true, true}, 1, 1.2},     // and so does a step, which cannot leap
  };
  for (const auto& [task, pieces, most] : rows) {
    EXPECT_EQ(detail::chebyshev_pieces(task), pieces);
    const double rate = detail::chebyshev_products(task) / (task.radians * task.readings);
    EXPECT_GT(rate, 0.5);
    EXPECT_LT(rate, most);
  }
}

TEST(PadePlan, CostsMoreAndReachesFurtherOnEachRung) {
  double cost = 0, reach = 0;
  for (std::size_t rung = 0; rung < 12; ++rung) {
    const detail::PadePlan plan = detail::PadePlan::at_rung(rung);
    EXPECT_GT(plan.cost(1000), std::exchange(cost, plan.cost(1000)));
    const double radians = plan.pieces * plan.cutoff(100 * plan.pieces);
    EXPECT_GT(radians, std::exchange(reach, radians));
  }
}

}  // namespace
}  // namespace sympex::testing
