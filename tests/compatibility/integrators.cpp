#include <gtest/gtest.h>

#include <sympex/integrators.hpp>

#include "oscillator.hpp"

namespace compatibility {
namespace {

using sympex::ConstView;
using sympex::Integrator;
using sympex::View;

// U = q² + p²/2, so that q = cos √12 t.
class OwnSystem : public sympex::System {
 public:
  sympex::OperatorPtr linear_part() const override { return h_; }
  sympex::Remainder remainder() const override { return sympex::Remainder::general; }
  bool is_time_dependent() const override { return false; }
  void force(ConstView x, double /*t*/, View g) const override {
    g[0] = x[1];
    g[1] = -2 * x[0];
  }
  double potential(ConstView x, double /*t*/) const override {
    return x[0] * x[0] + x[1] * x[1] / 2;
  }
  double energy_weight() const override { return 10; }
  std::vector<std::string> invariant_names() const override { return {"amplitude"}; }
  Vector invariants(ConstView x) const override { return {x[0] * x[0] + x[1] * x[1] / 3}; }
  void project(View /*x*/, double /*t*/) const override {}
  double projection_interval() const override { return 1; }

 private:
  sympex::OperatorPtr h_ = sympex::make_operator(oscillator());
};

TEST(Integrators, EverySchemeSteps) {
  const sympex::FunctionSystem system = stiffened_oscillator();
  for (const Integrator scheme :
       {Integrator::automatic, Integrator::euler, Integrator::symplectic_euler,
        Integrator::symplectic_euler_adjoint, Integrator::verlet, Integrator::mollified,
        Integrator::midpoint, Integrator::symplectic4, Integrator::symplectic6, Integrator::gauss4,
        Integrator::avf, Integrator::avf4, Integrator::rk4}) {
    EXPECT_EQ(sympex::parse_integrator(sympex::name_of(scheme)), scheme);
    sympex::Stepper stepper(scheme, system.linear_part(), sympex::KrylovOptions{});
    stepper.plan(0.01);
    Vector x{1, 0};
    const sympex::StepReport report = stepper.step(system, x, 0, 0.01);
    EXPECT_NEAR(x[1], -3 * std::sin(0.03), 1e-4) << sympex::name_of(scheme);
    EXPECT_GT(report.forces * report.krylov.bases, 0U);
    EXPECT_EQ(report.work, 0);
  }
}

TEST(Integrators, Descriptions) {
  const sympex::IntegratorInfo& info = sympex::info_of(Integrator::gauss4);
  EXPECT_EQ(info.integrator, Integrator::gauss4);
  EXPECT_EQ(info.name, "gauss4");
  EXPECT_EQ(info.order, 4);
  EXPECT_FALSE(info.summary.empty());
  EXPECT_GE(sympex::all_integrators().size(), 14U);

  const sympex::OperatorPtr h = sympex::make_operator(oscillator());
  const sympex::FunctionSystem loaded(h, {0, 1});
  EXPECT_EQ(sympex::FunctionSystem(h).remainder(), sympex::Remainder::none);
  EXPECT_EQ(loaded.remainder(), sympex::Remainder::constant);
  EXPECT_EQ(sympex::resolve_integrator(Integrator::automatic, loaded), Integrator::exact);
}

TEST(Integrators, Energy) {
  const sympex::FunctionSystem system = stiffened_oscillator();
  sympex::EnergyMonitor monitor(system, sympex::EnergyBaseline{4, 0, 0});
  const sympex::Energy energy = monitor.measure(Vector{1, 1}, 0, 0.5);
  EXPECT_EQ((Vector{energy.total, energy.kinetic, energy.elastic, energy.remainder, energy.drift}),
            (Vector{5, 0.5, 2, 2.5, 0.125}));
  const sympex::EnergyBaseline baseline = monitor.baseline();
  EXPECT_EQ((Vector{baseline.initial, baseline.work, baseline.largest_part, baseline.drift(4.5)}),
            (Vector{4, 0.5, 2.5, 0}));
}

TEST(Integrators, TimeGrid) {
  const sympex::TimeGrid grid{1, 2, 0.3};
  grid.validate();
  EXPECT_EQ(grid.time(grid.step_count()), grid.end);
  EXPECT_DOUBLE_EQ(grid.time(1), grid.start + grid.step);
}

TEST(Integrators, RunStopsAndResumes) {
  const OwnSystem system;
  sympex::StepRecord last;
  const sympex::Observer keep = [&](const sympex::StepRecord& record, ConstView) { last = record; };
  sympex::RunOptions options;
  options.time = {0, 1, 0.01};
  options.integrator = Integrator::gauss4;
  options.krylov.tolerance = 1e-10;
  options.max_drift = 1e-3;
  options.on_drift = sympex::DriftAction::stop;
  options.should_stop = [&] { return last.step >= 50; };
  Vector x{1, 0};
  EXPECT_FALSE(sympex::run(system, x, options, {keep}).complete);
  EXPECT_TRUE(last.last);
  EXPECT_NEAR(last.energy.total, last.baseline.initial, 1e-5);
  EXPECT_NEAR(last.invariants.at(0), 1, 1e-6);
  EXPECT_GT(last.krylov_dimension, last.fallbacks);
  EXPECT_LE(last.error_estimate, 1e-10);

  options.on_drift = sympex::DriftAction::warn;
  options.should_stop = {};
  options.resume_from = last;
  const sympex::RunReport report = sympex::run(system, x, options);
  EXPECT_NEAR(x[0], std::cos(std::sqrt(12)), 1e-6);
  EXPECT_EQ(report.integrator, Integrator::gauss4);
  EXPECT_EQ(report.steps + last.step, 100U);
  EXPECT_GT(report.time, last.time);
  EXPECT_GT(report.forces * report.krylov.bases, 0U);
  EXPECT_LT(report.largest_drift, 1e-6);
  EXPECT_NE(report.trend, sympex::DriftTrend::growing);
  static_assert(sympex::DriftTrend::rounding != sympex::DriftTrend::bounded);
}

}  // namespace
}  // namespace compatibility
