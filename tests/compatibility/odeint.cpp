#include <gtest/gtest.h>

#include <sympex/odeint.hpp>

#include "oscillator.hpp"

namespace compatibility {
namespace {

namespace odeint = boost::numeric::odeint;
using Verlet = sympex::exponential_verlet<Vector>;

void force(const Vector& q, Vector& dpdt) {
  dpdt[0] = -4 * q[0];
}

void derivative(const Vector& x, Vector& dxdt, double /*t*/) {
  dxdt = {x[1], -4 * x[0]};
}

template <template <class, class...> class... Steppers>
std::vector<int> orders() {
  return {Steppers<Vector>().order()...};
}

TEST(Odeint, EverySchemeHasAStepper) {
  using namespace sympex;
  EXPECT_EQ((orders<exponential_euler, exponential_symplectic_euler,
                    exponential_symplectic_euler_adjoint, exponential_verlet, exponential_mollified,
                    exponential_midpoint, exponential_symplectic4, exponential_symplectic6,
                    exponential_gauss4, exponential_avf, exponential_avf4, exponential_rk4>()),
            (std::vector{1, 1, 1, 2, 2, 2, 4, 6, 4, 2, 4, 4}));
  static_assert(std::is_same_v<Verlet, exponential_stepper<Integrator::verlet, Vector>>);
  static_assert(std::is_same_v<Verlet::state_type, Verlet::deriv_type>);
  static_assert(std::is_same_v<Verlet::value_type, Verlet::time_type>);
}

TEST(Odeint, Constructors) {
  const sympex::KrylovOptions options;
  const Eigen::SparseMatrix<double> h = sympex::as_eigen(oscillator());
  for (const Verlet& stepper : {Verlet(), Verlet(options), Verlet(h), Verlet(oscillator(), options),
                                Verlet(sympex::make_operator(oscillator()))}) {
    std::pair<Vector, Vector> qp{{1}, {0}};
    odeint::integrate_const(stepper, force, qp, 0.0, 1.0, 0.25);
    EXPECT_NEAR(qp.first[0], std::cos(2), 1e-7);
  }
}

TEST(Odeint, SingleSteps) {
  Verlet stepper;
  Vector x{1, 0}, y(2), q{1}, p{0};
  stepper.adjust_size(x);
  stepper.linearize(derivative, x, 0);
  stepper.do_step(derivative, x, 0, 0.5);
  stepper.do_step(derivative, x, 0.5, y, 0.5);
  EXPECT_NEAR(y[0], std::cos(2), 1e-7);
  stepper.reset();
  stepper.do_step(force, q, p, 0, 1);
  EXPECT_NEAR(q[0], std::cos(2), 1e-7);

  const sympex::OdeintCounters counters = stepper.counters();
  EXPECT_EQ(counters.steps, 3U);
  EXPECT_EQ(counters.probes, 2U);
  EXPECT_GT(counters.evaluations, counters.probe_evaluations);
  EXPECT_GT(counters.krylov.bases, 0U);
}

TEST(Odeint, StepControlAndDenseOutput) {
  sympex::controlled_stepper<Verlet> controlled = odeint::make_controlled(1e-8, 1e-8, Verlet());
  Vector x{1, 0};
  double t = 0, dt = 0.5;
  EXPECT_EQ(controlled.try_step(derivative, x, t, dt), odeint::success);
  odeint::integrate_adaptive(controlled, derivative, x, t, 1.0, dt);
  EXPECT_NEAR(x[0], std::cos(2), 1e-7);
  EXPECT_GT(controlled.stepper().counters().steps, 0U);

  sympex::dense_output_stepper<Verlet> dense = odeint::make_dense_output(1e-8, 1e-8, 0.5, Verlet());
  dense.initialize(Vector{1, 0}, 0, 0.5);
  const std::pair<double, double> span = dense.do_step(derivative);
  EXPECT_EQ(span, std::pair(dense.previous_time(), dense.current_time()));
  EXPECT_EQ(dense.previous_state()[0], 1);
  EXPECT_NEAR(dense.current_state()[0], std::cos(1), 1e-7);
  EXPECT_LE(dense.current_time_step(), 0.5);
  dense.calc_state(0.2, x);
  EXPECT_NEAR(x[0], std::cos(0.4), 1e-7);
  EXPECT_EQ(dense.stepper().order(), 2);
}

TEST(Odeint, AdapterAndObserver) {
  const sympex::FunctionSystem system = stiffened_oscillator();
  const sympex::OdeintSystem adapter(system);
  EXPECT_EQ(adapter.linear_part(), system.linear_part());
  Vector x{1, 0}, dpdt(1);
  adapter.symplectic_pair().second(Vector{1}, dpdt);
  EXPECT_EQ(dpdt[0], -9);

  const sympex::EnergyObserver monitor(system);
  odeint::integrate_n_steps(Verlet(), adapter, x, 0.0, 0.01, 10, monitor);
  const sympex::EnergySample last = monitor.samples().back();
  EXPECT_NEAR(last.time, 0.1, 1e-15);
  EXPECT_NEAR(last.energy, 4.5, 1e-3);
  EXPECT_LE(std::abs(last.drift), monitor.largest_drift());

  const sympex::EnergyObserver own([](const Vector& state, double t) { return state[0] + t; });
  own(Vector{1, 0}, 2);
  EXPECT_EQ(own.samples().at(0).energy, 3);
}

}  // namespace
}  // namespace compatibility
