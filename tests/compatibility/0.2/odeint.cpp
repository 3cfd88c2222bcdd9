#include <gtest/gtest.h>

#include <boost/numeric/odeint/integrate/integrate_adaptive.hpp>
#include <boost/numeric/odeint/integrate/integrate_const.hpp>
#include <boost/numeric/odeint/stepper/dense_output_runge_kutta.hpp>
#include <complex>
#include <sympex/odeint.hpp>

#include "../oscillator.hpp"

namespace compatibility {
namespace {

namespace odeint = boost::numeric::odeint;

void derivative(const Vector& x, Vector& dxdt, double /*t*/) {
  dxdt = {x[1], -4 * x[0]};
}

template <class Stepper>
double position_at_one(Stepper stepper) {
  Vector x{1, 0};
  odeint::integrate_adaptive(stepper, derivative, x, 0.0, 1.0, 0.125);
  return x[0];
}

TEST(Odeint, NewSchemesAndMembers) {
  using Eighth = sympex::exponential_symplectic8<Vector>;
  static_assert(Eighth::order_value == 8 && Eighth::stepper_order_value == 8);
  static_assert(std::is_same_v<Eighth::coor_type, Vector>);
  static_assert(std::is_same_v<Eighth::momentum_type, Eighth::momentum_deriv_type>);
  EXPECT_NEAR(position_at_one(Eighth()), std::cos(2), 1e-7);
  EXPECT_NEAR(position_at_one(sympex::exponential_aba1064<Vector>()), std::cos(2), 1e-5);
}

TEST(Odeint, SpeltOutTypes) {
  using Controlled = odeint::controlled_runge_kutta<sympex::exponential_rk4<Vector>>;
  EXPECT_NEAR(position_at_one(Controlled()), std::cos(2), 1e-5);
  EXPECT_NEAR(position_at_one(odeint::dense_output_runge_kutta<Controlled>()), std::cos(2), 1e-5);
}

TEST(Odeint, ComplexStates) {
  using Wave = std::vector<std::complex<double>>;
  const auto turn = [](const Wave& psi, Wave& rate, double) {
    rate[0] = std::complex<double>(0, -3) * psi[0];
  };
  Wave psi{1};
  odeint::integrate_const(sympex::exponential_gauss4<Wave>(), turn, psi, 0.0, 1.0, 0.125);
  EXPECT_LT(std::abs(psi[0] - std::polar(1.0, -3.0)), 1e-6);
}

}  // namespace
}  // namespace compatibility
