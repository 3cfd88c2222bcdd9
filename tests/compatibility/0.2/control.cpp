#include <gtest/gtest.h>

#include <sympex/krylov/interruption.hpp>

#include "../oscillator.hpp"

namespace compatibility {
namespace {

TEST(Flows, EachHasAName) {
  using sympex::KrylovMethod;
  const auto h = sympex::make_second_order_operator(sympex::SparseMatrix::identity(8));
  for (const auto method : {KrylovMethod::chebyshev, KrylovMethod::pade, KrylovMethod::modal}) {
    sympex::KrylovOptions options;
    options.method = sympex::parse_krylov_method(sympex::name_of(method));
    sympex::Propagator propagator(h, options);
    Vector x(16, 1.0);
    propagator.apply(sympex::MatrixFunction::exp, 2, x, x);
    EXPECT_NEAR(x[0], std::cos(2) + std::sin(2), 1e-7);
    EXPECT_GT(propagator.flow_cost(2), 0);
  }
}

TEST(StepControl, AnAccuracyChoosesTheStep) {
  sympex::RunOptions options;
  options.time = {0, 5, 5, {0.5, 2, 5}};
  options.accuracy = 1e-7;
  Vector x{1, 0}, times;
  sympex::StepRecord last;
  const auto observer = [&](const sympex::StepRecord& record, sympex::ConstView) {
    times.push_back(record.time);
    last = record;
  };
  const sympex::RunReport report = sympex::run(stiffened_oscillator(), x, options, {observer});
  EXPECT_EQ(times, (Vector{0, 0.5, 2, 5}));
  EXPECT_NEAR(x[0], std::cos(15), 3e-7);
  EXPECT_FALSE(report.accurate_until.has_value());
  EXPECT_TRUE(report.verdict.empty());
  EXPECT_LE(report.time_error, options.accuracy);
  EXPECT_LE(report.tolerance, options.accuracy);
  EXPECT_EQ(last.integrator, report.integrator);
  EXPECT_EQ(last.inner_step, report.inner_step);
  EXPECT_EQ(last.time_error, report.time_error);
  EXPECT_EQ(last.dissipated, 0);

  const Vector start{1, 0};
  options.time = {0, 6, 1};
  options.resume_from = last;
  options.initial_state = start;
  sympex::run(stiffened_oscillator(), x, options);
  EXPECT_NEAR(x[0], std::cos(18), 3e-7);
}

TEST(StepControl, NewSchemesTakeAnInnerStep) {
  using I = sympex::Integrator;
  for (const I scheme : {I::aba1064, I::symplectic8, I::explicit4, I::explicit6, I::explicit8}) {
    sympex::RunOptions options;
    options.time = {0, 2, 1};
    options.inner_step = 0.02;
    options.integrator = scheme;
    Vector x{1, 0};
    EXPECT_EQ(sympex::run(stiffened_oscillator(), x, options).steps, 2U);
    EXPECT_NEAR(x[0], std::cos(6), 1e-6);
  }
}

TEST(Systems, Kick) {
  Vector x{1, 0};
  stiffened_oscillator().kick(x, 0, 2);
  EXPECT_EQ(x, (Vector{1, -10}));
}

TEST(Interruption, ReachesTheCaller) {
  {
    const sympex::InterruptionScope scope([] { throw sympex::Interrupted(); });
    EXPECT_THROW(sympex::allow_interruption(), sympex::Interrupted);
  }
  EXPECT_NO_THROW(sympex::allow_interruption());
}

}  // namespace
}  // namespace compatibility
