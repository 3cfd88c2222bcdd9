// Every scheme with every driver, iterator and range of Odeint. The scheme is a run-time value in
// the core and the types matter only outside it, so each scheme brings another form and state.

#include <gtest/gtest.h>

#include "odeint/cases.hpp"
#include "odeint/reference.hpp"
#include "sympex/odeint.hpp"

#include <boost/numeric/odeint/iterator/const_step_iterator.hpp>
#include <boost/numeric/odeint/iterator/const_step_time_iterator.hpp>
#include <boost/numeric/odeint/iterator/n_step_iterator.hpp>
#include <boost/numeric/odeint/iterator/times_iterator.hpp>

namespace odeint_test {

template <template <class...> class Scheme, class Form, int scheme_order>
struct Case : Form {
  using Stepper = Scheme<typename Form::Argument>;
  static constexpr int order = scheme_order;
};

namespace {

using Cases = testing::Types<
    Case<sympex::exponential_euler, PlainForm<Vector>, 1>,
    Case<sympex::exponential_symplectic_euler, PairForm<std::array<double, pendulums>>, 1>,
    Case<sympex::exponential_symplectic_euler_adjoint, PlainForm<boost::array<double, 12>>, 1>,
    Case<sympex::exponential_verlet, ForceForm<Vector>, 2>,
    Case<sympex::exponential_mollified, VelocityForm<Eigen::VectorXd>, 2>,
    Case<sympex::exponential_midpoint, RosenbrockForm, 2>,
    Case<sympex::exponential_symplectic4, PairForm<std::vector<IndexedPoint>>, 4>,
    Case<sympex::exponential_symplectic6, ForceForm<std::vector<Vector>>, 6>,
    Case<sympex::exponential_gauss4, PlainForm<Eigen::VectorXd>, 4>,
    Case<sympex::exponential_avf, VelocityForm<std::vector<NamedPoint>>, 2>,
    Case<sympex::exponential_avf4, PairForm<UblasVector>, 4>,
    Case<sympex::exponential_rk4, PlainFormOnPair<Vector>, 4>>;

constexpr std::size_t steps = 8;
constexpr double step = 1.0 / 32;

const Vector& exact(double end) {
  static const Vector start = joined(smooth_state(pendulums));
  static const Vector forwards = reference(plain(chain), start, steps * step);
  static const Vector backwards = reference(plain(chain), start, -(steps * step));
  return end > 0 ? forwards : backwards;
}

template <class Param>
class OdeintStepper : public testing::Test {
 protected:
  using Stepper = typename Param::Stepper;
  using State = typename Param::State;

  static Vector by_do_step(double dt) {
    Stepper stepper;
    State x = Param::start();
    for (std::size_t i = 0; i < steps; ++i) stepper.do_step(Param::system(), x, i * dt, dt);
    return Param::values(x);
  }

  /// Calls integrate(stepper, x, dt), by value and by reference, forwards and backwards.
  template <class Driver>
  static void expect_as_do_step(Driver integrate) {
    for (const double dt : {step, -step}) {
      const Vector expected = by_do_step(dt);
      for (const bool by_reference : {false, true}) {
        SCOPED_TRACE(testing::Message() << "dt " << dt << ", by reference " << by_reference);
        Stepper stepper;
        State x = Param::start();
        by_reference ? integrate(std::ref(stepper), x, dt) : integrate(stepper, x, dt);
        EXPECT_LT(distance(Param::values(x), expected), 1e-12);
        EXPECT_EQ(stepper.counters().steps, steps);
        EXPECT_EQ(stepper.counters().probes, 1U);
      }
    }
  }

  template <class Range>
  static void expect_to_yield(const Range& range, const State& x) {
    std::size_t count = 0;
    for (auto state = range.first; state != range.second; ++state, ++count) EXPECT_EQ(&*state, &x);
    EXPECT_EQ(count, steps + 1);
  }

  static Vector times(double dt) {
    Vector result;
    for (std::size_t i = 0; i <= steps; ++i) result.push_back(i * dt);
    return result;
  }
};

TYPED_TEST_SUITE(OdeintStepper, Cases);

TYPED_TEST(OdeintStepper, AgreesWithRungeKuttaToItsOrder) {
  EXPECT_EQ(typename TypeParam::Stepper().order(), TypeParam::order);
  for (const double dt : {step, -step}) {
    const double allowed = std::max(0.1 * std::pow(step, TypeParam::order), 1e-9);
    EXPECT_LT(distance(this->by_do_step(dt), exact(dt)), allowed);
  }
}

TYPED_TEST(OdeintStepper, IntegrateConst) {
  this->expect_as_do_step([](auto stepper, auto& x, double dt) {
    odeint::integrate_const(stepper, TypeParam::system(), x, 0.0, steps * dt, dt);
  });
}

TYPED_TEST(OdeintStepper, IntegrateNSteps) {
  this->expect_as_do_step([](auto stepper, auto& x, double dt) {
    odeint::integrate_n_steps(stepper, TypeParam::system(), x, 0.0, dt, steps);
  });
}

TYPED_TEST(OdeintStepper, IntegrateAdaptive) {
  this->expect_as_do_step([](auto stepper, auto& x, double dt) {
    odeint::integrate_adaptive(stepper, TypeParam::system(), x, 0.0, steps * dt, dt);
  });
}

TYPED_TEST(OdeintStepper, IntegrateTimes) {
  this->expect_as_do_step([](auto stepper, auto& x, double dt) {
    const Vector times = TestFixture::times(dt);
    odeint::integrate_times(stepper, TypeParam::system(), x, times.begin(), times.end(), dt,
                            odeint::null_observer());
  });
}

TYPED_TEST(OdeintStepper, ConstStepRange) {
  this->expect_as_do_step([](auto stepper, auto& x, double dt) {
    TestFixture::expect_to_yield(
        odeint::make_const_step_range(stepper, TypeParam::system(), x, 0.0, steps * dt, dt), x);
  });
}

TYPED_TEST(OdeintStepper, NStepRange) {
  this->expect_as_do_step([](auto stepper, auto& x, double dt) {
    TestFixture::expect_to_yield(
        odeint::make_n_step_range(stepper, TypeParam::system(), x, 0.0, dt, steps), x);
  });
}

TYPED_TEST(OdeintStepper, TimesRange) {
  this->expect_as_do_step([](auto stepper, auto& x, double dt) {
    const Vector times = TestFixture::times(dt);
    TestFixture::expect_to_yield(
        odeint::make_times_range(stepper, TypeParam::system(), x, times.begin(), times.end(), dt),
        x);
  });
}

TYPED_TEST(OdeintStepper, TimeIterator) {
  this->expect_as_do_step([](auto stepper, auto& x, double dt) {
    const auto system = TypeParam::system();
    auto now = odeint::make_const_step_time_iterator_begin(stepper, system, x, 0.0, steps * dt, dt);
    const auto end = odeint::make_const_step_time_iterator_end(stepper, system, x);
    for (double t = 0; now != end; ++now, t += dt) EXPECT_EQ((*now).second, t);
  });
}

// The remaining combinations of form and state, with one scheme.
template <class Form>
class OdeintForm : public testing::Test {};

template <template <class> class... Forms>
using OnCommonStates =
    testing::Types<Forms<Vector>..., Forms<Eigen::VectorXd>..., Forms<UblasVector>...,
                   Forms<std::vector<IndexedPoint>>..., ForceForm<std::vector<Eigen::Vector3d>>,
                   PlainForm<std::array<double, 12>>, VelocityForm<boost::array<double, pendulums>>,
                   PlainForm<std::vector<Vector>>, PairForm<std::deque<double>>>;
using Forms = OnCommonStates<PlainForm, ForceForm, PairForm, VelocityForm>;
TYPED_TEST_SUITE(OdeintForm, Forms);

TYPED_TEST(OdeintForm, AgreesWithRungeKutta) {
  sympex::exponential_symplectic4<typename TypeParam::Argument> stepper;
  auto x = TypeParam::start();
  for (std::size_t i = 0; i < steps; ++i) stepper.do_step(TypeParam::system(), x, i * step, step);
  EXPECT_LT(distance(TypeParam::values(x), exact(step)), 1e-8);
}

TEST(OdeintCall, EveryCallFormTakesTheSameStep) {
  sympex::exponential_verlet<Vector, Vector, double> stepper;
  const Pair start = smooth_state(pendulums);
  Pair expected = start;
  stepper.do_step(chain, expected, 0, step);
  ASSERT_GT(distance(expected, start), 1e-3);

  const auto velocity = [](const auto& p, auto& dqdt) { dqdt = p; };
  using std::placeholders::_1, std::placeholders::_2;
  const std::vector<std::function<void(Pair&)>> calls = {
      [&](Pair& x) { stepper.do_step(std::cref(chain), x.first, x.second, 0, step); },
      [&](Pair& x) { stepper.do_step(boost::cref(chain), std::ref(x), 0, step); },
      [&](Pair& x) { stepper.do_step(chain, start, 0, x = {}, step); },
      [&](Pair& x) { stepper.do_step(std::bind(chain, _1, _2), x, 0, step); },  // NOLINT
      [&](Pair& x) {
        const auto state = std::make_pair(std::ref(x.first), std::ref(x.second));
        stepper.do_step(std::make_pair(velocity, std::cref(chain)), state, 0, step);
      },
      [&](Pair& x) {
        stepper.do_step(std::make_pair(boost::cref(velocity), boost::cref(chain)),
                        std::make_pair(boost::ref(x.first), boost::ref(x.second)), 0, step);
      },
      [&](Pair& x) {
        Vector flat = joined(x);
        stepper.do_step(plain(chain), flat, Vector(flat.size()), 0, step);
        x = halves(flat);
      },
      [&](Pair& x) {
        Vector flat = joined(x);
        stepper.do_step(plain(chain), boost::make_iterator_range(flat), 0, step);
        x = halves(flat);
      },
      [&](Pair& x) {
        odeint::integrate_const(stepper, chain,
                                std::make_pair(std::ref(x.first), std::ref(x.second)), 0.0, step,
                                step, odeint::null_observer(), odeint::max_step_checker(2));
      }};
  for (std::size_t i = 0; i < calls.size(); ++i) {
    Pair x = start;
    calls[i](x);
    EXPECT_LT(distance(x, expected), 1e-12) << "call " << i;
  }
  EXPECT_EQ(stepper.counters().probes, 1U);
}

TEST(OdeintCall, AJacobianReplacesTheProbe) {
  sympex::exponential_verlet<UblasVector> stepper;
  UblasVector x = RosenbrockForm::start();
  int jacobians = 0;
  const auto jacobian = [&](const UblasVector& state, UblasMatrix& matrix, double t) {
    UblasVector dfdt(state.size());
    RosenbrockForm::jacobian(state, matrix, t, dfdt);
    ++jacobians;
  };
  odeint::integrate_n_steps(stepper, std::make_pair(PlainForm<UblasVector>::system(), jacobian), x,
                            0.0, step, steps);
  EXPECT_EQ(jacobians, 1);
  EXPECT_LT(distance(RosenbrockForm::values(x), exact(step)), 1e-4);
}

TEST(OdeintCall, EveryKindOfGivenLinearPartTakesTheSameStep) {
  using Stepper = sympex::exponential_verlet<Vector>;
  const sympex::SparseMatrix matrix = chain.linear_part(pendulums);
  const Eigen::SparseMatrix<double> sparse = sympex::as_eigen(matrix);
  const auto product = [&](sympex::ConstView x, sympex::View y) { matrix.multiply(x, y); };
  const sympex::OperatorPtr hamiltonian = sympex::make_operator(matrix);

  const sympex::FunctionSystem system(
      hamiltonian, sympex::Remainder::position,
      [](sympex::ConstView x, double, sympex::View g) {
        for (std::size_t i = 0; i < pendulums; ++i) g.p()[i] = -std::sin(x[i]);
      },
      [](sympex::ConstView, double) { return 0.0; });
  Vector expected = joined(smooth_state(pendulums));
  sympex::Stepper(sympex::Integrator::verlet, hamiltonian).step(system, expected, 0, step);

  for (Stepper stepper :
       {Stepper(matrix), Stepper(sparse), Stepper(Eigen::MatrixXd(sparse)), Stepper(hamiltonian),
        Stepper(sympex::make_matrix_free_operator(2 * pendulums, product))}) {
    Pair x = smooth_state(pendulums);
    stepper.do_step(chain, x, 0, step);
    EXPECT_LT(distance(joined(x), expected), 1e-8);
    EXPECT_EQ(stepper.counters().probes, 0U);
  }
}

}  // namespace
}  // namespace odeint_test
