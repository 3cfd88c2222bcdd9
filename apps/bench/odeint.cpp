// Times one of Odeint's steppers, or one of ours in its place, at a fixed step. The state [q; v]
// comes from the file "start".

#include <boost/numeric/odeint/stepper/base/symplectic_rkn_stepper_base.hpp>  // sb3a_m4 lacks it
#include <boost/numeric/odeint/stepper/runge_kutta4_classic.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_fehlberg78.hpp>
#include <boost/numeric/odeint/stepper/symplectic_rkn_sb3a_m4_mclachlan.hpp>
#include <boost/numeric/odeint/stepper/symplectic_rkn_sb3a_mclachlan.hpp>
#include <boost/numeric/odeint/stepper/velocity_verlet.hpp>
#include <map>

#include "forces.hpp"
#include "peer.hpp"
#include "sympex/odeint.hpp"

namespace bench {
namespace {

namespace odeint = boost::numeric::odeint;

template <class Stepper, class System>
void run_on_halves(const Schedule& schedule, const Forces& forces, const System& system,
                   Vector& state) {
  const std::size_t count = state.size() / 2;
  std::pair halves{Vector(state.data(), state.data() + count),
                   Vector(state.data() + count, state.data() + 2 * count)};
  Vector& q = halves.first;
  Vector& v = halves.second;
  // The Nyström steppers pass no time to the system, so a last coordinate moves as a clock.
  if (given("source")) {
    q.push_back(0);
    v.push_back(1);
  }
  Stepper stepper;
  schedule.run([&](double time) { stepper.do_step(system, halves, time, schedule.step); },
               [&](double time) { return forces.energy(q.data(), v.data(), count, time); });
  std::copy_n(q.data(), count, state.data());
  std::copy_n(v.data(), count, state.data() + count);
}

void run_verlet(const Schedule& schedule, const Forces& forces, Vector& state) {
  const auto system = [&](const Vector& q, const Vector&, Vector& a, double) {
    forces.acceleration(q.data(), q.back(), a.data());
  };
  run_on_halves<odeint::velocity_verlet<Vector>>(schedule, forces, system, state);
}

template <class Stepper>
void run_nystroem(const Schedule& schedule, const Forces& forces, Vector& state) {
  const auto system = [&](const Vector& q, Vector& a) {
    forces.acceleration(q.data(), q.back(), a.data());
  };
  run_on_halves<Stepper>(schedule, forces, system, state);
}

template <class Stepper>
void run_runge_kutta(const Schedule& schedule, const Forces& forces, Vector& state) {
  const std::size_t count = state.size() / 2;
  const auto system = [&](const Vector& x, Vector& rate, double time) {
    std::copy_n(x.data() + count, count, rate.data());
    forces.acceleration(x.data(), time, rate.data() + count);
  };
  Stepper stepper;
  schedule.run(
      [&](double time) { stepper.do_step(system, state, time, schedule.step); },
      [&](double time) { return forces.energy(state.data(), &state[count], count, time); });
}

void run(const Arguments& arguments) {
  const std::map<std::string, void (*)(const Schedule&, const Forces&, Vector&)> steppers{
      {"Verlet", run_verlet},
      {"sb3a", run_nystroem<odeint::symplectic_rkn_sb3a_mclachlan<Vector>>},
      {"sb3a_m4", run_nystroem<odeint::symplectic_rkn_sb3a_m4_mclachlan<Vector>>},
      {"rk4", run_runge_kutta<odeint::runge_kutta4_classic<Vector>>},
      {"dopri5", run_runge_kutta<odeint::runge_kutta_dopri5<Vector>>},
      {"fehlberg78", run_runge_kutta<odeint::runge_kutta_fehlberg78<Vector>>},
      {"exponential_symplectic4", run_nystroem<sympex::exponential_symplectic4<Vector>>},
      {"exponential_symplectic6", run_nystroem<sympex::exponential_symplectic6<Vector>>}};
  Vector state = read_array("start");
  steppers.at(arguments.at(3))(Schedule(arguments), read_forces(state.size() / 2), state);
  write_array("end", state);
}

}  // namespace
}  // namespace bench

int main(int argc, char** argv) {
  return bench::guarded_main(argc, argv, "STEP STEPS SECONDS STEPPER", bench::run);
}
