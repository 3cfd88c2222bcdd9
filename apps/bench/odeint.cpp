// Times one of Odeint's steppers at a fixed step, from the state [q; v] in the file "start".

#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>
#include <boost/numeric/odeint/stepper/symplectic_rkn_sb3a_mclachlan.hpp>
#include <boost/numeric/odeint/stepper/velocity_verlet.hpp>

#include "forces.hpp"
#include "peer.hpp"

namespace bench {
namespace {

namespace odeint = boost::numeric::odeint;

template <class Stepper, class System>
void run_on_halves(const Schedule& schedule, const System& system, Vector& state) {
  const auto middle = state.begin() + static_cast<std::ptrdiff_t>(state.size() / 2);
  std::pair halves{Vector(state.begin(), middle), Vector(middle, state.end())};
  Stepper stepper;
  schedule.run([&] { stepper.do_step(system, halves, 0.0, schedule.step); });
  std::copy(halves.first.begin(), halves.first.end(), state.begin());
  std::copy(halves.second.begin(), halves.second.end(), middle);
}

void run(const Arguments& arguments) {
  const Schedule schedule(arguments);
  const std::string& name = arguments.at(3);
  const Acceleration acceleration = read_acceleration();
  Vector state = read_array("start");

  if (name == "velocity_verlet") {
    const auto system = [&](const Vector& q, const Vector&, Vector& a, double) {
      acceleration(q.data(), a.data());
    };
    run_on_halves<odeint::velocity_verlet<Vector>>(schedule, system, state);
  } else if (name == "symplectic_rkn_sb3a_mclachlan") {
    const auto system = [&](const Vector& q, Vector& a) { acceleration(q.data(), a.data()); };
    run_on_halves<odeint::symplectic_rkn_sb3a_mclachlan<Vector>>(schedule, system, state);
  } else if (name == "runge_kutta_dopri5") {
    const auto system = [&](const Vector& x, Vector& rate, double) {
      const std::size_t half = x.size() / 2;
      std::copy_n(x.data() + half, half, rate.data());
      acceleration(x.data(), rate.data() + half);
    };
    odeint::runge_kutta_dopri5<Vector> stepper;
    schedule.run([&] { stepper.do_step(system, state, 0.0, schedule.step); });
  } else {
    throw std::invalid_argument("unknown stepper '" + name + "'");
  }
  write_array("end", state);
}

}  // namespace
}  // namespace bench

int main(int argc, char** argv) {
  return bench::guarded_main(argc, argv, "STEP STEPS SECONDS STEPPER", bench::run);
}
