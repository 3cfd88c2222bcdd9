#include "odeint/guard.hpp"

#include "schemes/tables.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex::detail {

constexpr double same_step = 1.001;  // A driver's steps differ by rounding.
constexpr double like_step = 2;      // Under step control, which shows what goes wrong.

void require_valid(const Occasion& occasion) {
  const ConstView x = occasion.values;
  if (x.size() % 2 != 0) {
    throw InputError(message("the state has ", x.size(), " values; it must hold as many p as q"));
  }
  if (!std::isfinite(occasion.time) || !std::isfinite(occasion.step)) {
    throw InputError(
        message("the time ", occasion.time, " and the step ", occasion.step, " must be finite"));
  }
  if (std::isfinite(largest_of(x))) return;
  const std::size_t i =
      std::find_if(x.begin(), x.end(), [](double value) { return !std::isfinite(value); }) -
      x.begin();
  throw InputError(
      message("at t = ", occasion.time, " the state has ",
              occasion.system.is_pair ? component_name(i, x.size()) : message("x[", i, "]"), " = ",
              x[i], "; every value must be finite"));
}

Situation Guard::situation(double h) const {
  return {cache_.limits(), system_.linear(), cache_.integrator(), system_.coupling, h,
          is_varied_,      lasting_growth_};
}

Advice Guard::advice_on(const RemainderEffect& effect, double h) const {
  return system_.splitting()->fingerprint ? situation(h).advice(effect) : Advice::go_on;
}

bool Guard::prepare(const Occasion& occasion, bool is_varied, View y) {
  require_valid(occasion);
  if (expects(occasion.step, is_varied) && can_start(occasion, y) &&
      recognises(watched(system_.start_remainder()))) {
    return false;
  }
  is_varied_ = is_varied;
  settle(occasion, y, false);
  return true;
}

bool Guard::can_start(const Occasion& occasion, View y) {
  system_.load(occasion.values, y);
  const std::vector<std::size_t>& anchors = system_.linear().anchors;
  if (std::any_of(anchors.begin(), anchors.end(), [&](std::size_t i) { return y[i] != 0; })) {
    return false;
  }
  try {
    system_.start_at(y, occasion.time);
  } catch (const NonlinearVelocity&) {
    return false;  // The masses may have changed.
  }
  return true;
}

void Guard::adopt(SplittingPtr splitting) {
  if (splitting == system_.splitting()) return;
  if (!system_.splitting() || splitting->linear.get() != &system_.linear()) lasting_growth_ = 0;
  system_.adopt(std::move(splitting));
  watch_.restart();
}

void Guard::settle(const Occasion& occasion, View y, bool keeps_coupling) {
  const double h = occasion.step;
  forget();
  const SplittingPtr last = system_.splitting();
  // Plain steps suit any system, so a parameter may change at every step of a run at little cost.
  const bool is_sequel = last && last->linear->plain && cache_.may_fit(*last, occasion.system) &&
                         has_velocities_ == occasion.system.has_velocities &&
                         std::abs(occasion.time - end_) < std::abs(h) / 2 &&
                         (has_velocities_ || can_start(occasion, y));
  if (!is_sequel) adopt(cache_.find(occasion, last));
  if (!keeps_coupling && (!last || last->linear != system_.splitting()->linear)) {
    system_.coupling = uses_kicks(cache_.integrator()) ? Coupling::position : Coupling::general;
  }
  has_velocities_ = occasion.system.has_velocities;

  RemainderEffect effect = look_at_start(occasion, y);
  for (const Advice each : {Advice::linearize, Advice::drop_linear_part}) {
    if (advice_on(effect, h) != each) continue;
    adopt(cache_.replace(occasion, *system_.splitting(), each, effect.phase));
    effect = look_at_start(occasion, y);
    lasting_growth_ = effect.fast_growth;
  }
  pieces_ = situation(h).pieces(effect);
  if (situation(h).is_unstable(effect, pieces_)) throw_unstable(occasion.time, h);
  if (pieces_ > 1) {
    cache_.log_once(SplittingCache::cut_steps, LogLevel::warning, [&] {
      return message("a step of ", h, " is cut into ", pieces_,
                     ", as the system is stiff and could not be probed; pass its linear part H to "
                     "the stepper's constructor to avoid that");
    });
  }
  motion_ = gauge_.motion();
  watch_.begin(watched(system_.start_remainder()), gauge_.noise(),
               std::abs(h) * (is_varied_ ? like_step : same_step));
}

RemainderEffect Guard::look_at_start(const Occasion& occasion, View y) {
  system_.load(occasion.values, y);
  try {
    system_.start_at(y, occasion.time);
  } catch (const NonlinearVelocity& finding) {
    generalize(finding.what());
    system_.start_at(y, occasion.time);
  }
  finds_friction(occasion.step);
  return measure(occasion.step);
}

void Guard::generalize(const std::string& finding) {
  forget();
  if (needs_linear_velocities(cache_.integrator())) {
    const char* allowed = cache_.integrator() == Integrator::verlet ? "" : " of q and t";
    throw InputError(
        message("exponential_", name_of(cache_.integrator()),
                " needs a system that is linear but for a force", allowed, ": ", finding,
                "; use exponential_midpoint or exponential_gauss4, which take any system"));
  }
  system_.coupling = Coupling::general;
}

bool Guard::finds_friction(double h) {
  if (system_.coupling != Coupling::position) return false;
  const std::optional<std::size_t> component = gauge_.dependence_on_momenta(h);
  if (!component) return false;
  if (cache_.integrator() == Integrator::verlet) {
    system_.coupling = Coupling::friction;
  } else {
    generalize(message("at t = ", system_.start_time(), " the derivative of ",
                       component_name(*component, system_.start().size()),
                       " depends on p in a way that the linear part does not"));
  }
  return true;
}

// A jump in the force, as at a cut-off, looks stiff too, but less so over a longer distance.
RemainderEffect Guard::measure(double h) {
  constexpr double lengthening = -32;
  constexpr int most_lengthenings = 4;  // By then the distance is the size of the state.
  constexpr double telling_drop = 4;
  const bool filtered = cache_.integrator() == Integrator::mollified;
  double reach = 1;
  RemainderEffect effect = gauge_.effect(h, filtered, reach);
  if (situation(h).depends_on_ripples(effect)) {
    effect.phase_of_ripples = gauge_.phase_of_ripples(h, effect.phase_of_motion);
  }
  for (int i = 0; i < most_lengthenings; ++i) {
    if (advice_on(effect, h) == Advice::go_on && !situation(h).is_unstable(effect, 1)) break;
    const RemainderEffect further = gauge_.effect(h, filtered, reach *= lengthening);
    if (!(telling_drop * further.growth < effect.growth)) break;
    effect = further;
  }
  return effect;
}

Guard::Verdict Guard::review(ConstView y, double t, double h, bool began_with_look) {
  const Splitting& splitting = *system_.splitting();
  if (!began_with_look && splitting.fingerprint && !splitting.linear->plain &&
      splitting.fingerprint->compare(system_.paired()) != Change::none) {
    forget();
    return Verdict::stale;
  }
  system_.start_at(y, t);
  if (finds_friction(h)) {
    forget();
    return Verdict::stale;
  }
  const RemainderEffect effect = measure(h);
  const bool is_unstable = situation(h).is_unstable(effect, pieces_);
  if (is_unstable || advice_on(effect, h) != Advice::go_on) {
    forget();
    return is_unstable ? Verdict::unstable : Verdict::good;
  }
  motion_ = gauge_.motion();
  watch_.pass(situation(h).is_calm(effect));
  return Verdict::good;
}

void Guard::throw_unstable(double t, double h) const {
  throw NumericalError(message(
      "at t = ", t, " a step of ", h,
      " would be unstable: what the system has beyond its linear part H is too stiff. ",
      system_.splitting()->fingerprint
          ? "That part is not Hamiltonian, as damping is not, or could not be probed; take shorter "
            "steps"
          : "Pass an H that fits the system, pass none to have it probed, or take shorter steps"));
}

}  // namespace sympex::detail
