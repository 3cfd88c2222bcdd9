#include "step_control/pilots.hpp"

#include <algorithm>
#include <cmath>

#include "step_control/course.hpp"
#include "step_control/estimate.hpp"
#include "step_control/tuning.hpp"
#include "sympex/krylov/detail/operator_parts.hpp"

namespace sympex::detail {
namespace {

using I = Integrator;

constexpr double fewest_steps = 16;  // in a run, at the first guess
constexpr int most_trials = 12;      // of one scheme
constexpr double widest_change = 4;  // of the step, from one trial to the next
constexpr double close_enough = 2;   // The order predicts the error over such a change.
constexpr double close_above = 1.3;  // The same towards steps that no trial has reached.
constexpr double onset = 4;          // A state that grows so much in one trial has no size yet.

/// The last trials on either side of the aim.
struct Bracket {
  struct Trial {
    double step;
    double error;
  };
  Trial good{0, 0}, too_long{HUGE_VAL, HUGE_VAL};

  bool is_closed() const { return good.error > 0 && std::isfinite(too_long.error); }

  /// Once a step fails to resolve the state's modes, errors rise faster than the order says.
  double order(double nominal) const {
    if (!is_closed()) return nominal;
    return std::max(nominal,
                    std::log(too_long.error / good.error) / std::log(too_long.step / good.step));
  }
};

bool allows_explicit(const Track& track, Integrator named) {
  if (dynamic_cast<const SecondOrderOperator*>(track.hamiltonian.get()) == nullptr) return false;
  if (track.system.remainder() == Remainder::general) return false;
  if (named != I::automatic) return is_explicit(named);
  // Kicks could step over a pulse, and those of the twin too.
  return track.krylov.method == KrylovMethod::automatic && !has_varying_loads(track.system) &&
         track.system.damping().is_zero();
}

}  // namespace

Pilots::Pilots(const Track& track, const RunOptions& options, Ruler& ruler, double tolerance,
               ConstView x, double t, Size scale)
    : track_(track),
      options_(options),
      ruler_(ruler),
      t_(t),
      room_(std::abs(options.time.end - t)),
      motion_(ruler.motion(x, rate_of(track.system, x, t))),
      trials_(track, options.integrator, ruler, tolerance, x, larger(scale, motion_.scale)),
      size_(mean_size(*track.hamiltonian)),
      top_frequency_(std::max(spectral_radius(*track.hamiltonian), 1 / track.duration)),
      may_be_explicit_(allows_explicit(track, options.integrator)) {}

std::vector<Integrator> Pilots::candidates() const {
  if (options_.integrator != I::automatic) return {options_.integrator};
  if (track_.system.remainder() == Remainder::general) {
    return {I::symplectic4, I::midpoint, I::symplectic6, I::symplectic8};
  }
  std::vector schemes{I::symplectic4, I::verlet, I::aba1064, I::symplectic6, I::symplectic8};
  // Only its flows all go forwards, so that no step is too long for damping by stiffness.
  if (track_.system.damping().stiffness > 0) std::swap(schemes[0], schemes[1]);
  if (!may_be_explicit_) return schemes;
  const double step = std::min(longest_step_of(I::symplectic4), 1 / motion_.frequency);
  schemes.insert(step * top_frequency_ > tuning::stiff ? schemes.end() : schemes.begin(),
                 {I::explicit4, I::explicit6, I::explicit8});
  return schemes;
}

double Pilots::longest_step_of(Integrator integrator) const {
  const double stable =
      is_explicit(integrator) ? stability_limit(integrator) / top_frequency_ : HUGE_VAL;
  return std::min({usual_interval(options_.time), longest_step(track_.system, options_), stable});
}

Plan Pilots::plan_for(Integrator integrator, double step) const {
  Plan plan{integrator, std::min(step, longest_step_of(integrator)),
            track_.system.projection_interval()};
  if (is_explicit(integrator)) {
    const double across = tuning::twin_stability / top_frequency_;
    const bool may_cross = track_.duration / across < tuning::most_steps_across_gap;
    plan.twin_limit = std::min(plan.twin_limit,
                               may_cross ? across : stability_limit(integrator) / top_frequency_);
  }
  plan.step = pace_of(plan, options_.time).step;
  return plan;
}

double Pilots::cost_of(Integrator integrator, double step) {
  const Remainder remainder = track_.system.remainder();
  const auto [flows, flow_time] = flows_of(integrator, remainder);
  const double kick = (tuning::stage_overhead + tuning::force_per_value * size_) *
                      (remainder == Remainder::general ? tuning::passes_of_implicit_kick : 1);
  const double flow =
      is_explicit(integrator)
          ? ExplicitStages::cost(dynamic_cast<const SecondOrderOperator&>(*track_.hamiltonian))
          : trials_.lane().propagator().flow_cost(step * flow_time / flows);
  return track_.duration / step * flows * (flow + kick);
}

double Pilots::cost_with_twin(const Plan& plan) {
  const Pace pace = pace_of(plan, options_.time);
  return cost_of(plan.integrator, pace.step) + cost_of(plan.integrator, pace.twin_step());
}

double Pilots::shortest_step(Integrator integrator) {
  const double radians = std::max(track_.duration * motion_.frequency, fewest_steps);
  const double by_motion = track_.duration / (radians * tuning::most_steps_per_radian);
  const double by_work = by_motion * cost_of(integrator, by_motion) / tuning::work_always_allowed;
  return std::min({by_motion, by_work, longest_step_of(integrator) / fewest_steps});
}

Plan Pilots::best(double aim) {
  const std::vector<Integrator> schemes = candidates();
  Plan best =
      plan_for(schemes.front(), std::min(track_.duration / fewest_steps, 2 / motion_.frequency));
  const double error = forecast(best);
  if (is_at_onset_) return best;  // The run itself will find out.
  best = tuned(best, error, aim);
  for (std::size_t i = 1; i < schemes.size(); ++i) {
    best = challenge(best, schemes[i], aim).value_or(best);
  }
  return best;
}

/// From a plan and its forecast to the step that meets the aim.
Plan Pilots::tuned(Plan plan, double error, double aim) {
  const double shortest = shortest_step(plan.integrator);
  Bracket bracket;
  for (int trial = 0; trial < most_trials; ++trial) {
    (error > aim ? bracket.too_long : bracket.good) = {plan.step, error};
    const double change = std::pow(aim / error, 1 / bracket.order(info_of(plan.integrator).order));
    const double wanted = plan.step * std::clamp(change, 1 / widest_change, widest_change);
    const double step =
        std::max(std::min(wanted, bracket.too_long.step / tuning::least_refinement), shortest);
    const Plan next = plan_for(plan.integrator, step);
    const bool is_close =
        change > 1 / close_enough && change < (bracket.is_closed() ? close_enough : close_above);
    if (next.step == plan.step || is_close) return next;
    plan = next;
    error = forecast(plan);
    if (error == 0 && std::isfinite(bracket.too_long.step)) break;  // Only noise is left.
  }
  return plan;
}

/// One trial at the step from which another scheme would be cheaper mostly settles the matter.
std::optional<Plan> Pilots::challenge(const Plan& best, Integrator integrator, double aim) {
  constexpr double range = 32;  // of the steps at which schemes can cost the same
  const double cost = cost_with_twin(best);
  const auto is_cheaper = [&](double step) {
    return cost_with_twin(plan_for(integrator, step)) < tuning::worthwhile * cost;
  };
  double high = std::min(longest_step_of(integrator),
                         range * std::max(best.step, 1 / (range * motion_.frequency)));
  if (!is_cheaper(high)) return {};
  for (double low = std::min(best.step, high) / range; high > 1.1 * low;) {
    const double middle = std::sqrt(low * high);
    (is_cheaper(middle) ? high : low) = middle;
  }
  Plan plan = plan_for(integrator, high);
  const Stretch trial = window(pace_of(plan, options_.time).twin_step());
  const double share = 3 * std::abs(trial.to - trial.from) / track_.duration;
  if (share * cost_of(integrator, std::abs(trial.step)) > tuning::challenge_budget * cost)
    return {};
  const double error = forecast(plan);
  if (error > aim) return {};
  plan = tuned(plan, error, aim);
  return is_cheaper(plan.step) ? std::optional(plan) : std::nullopt;
}

Stretch Pilots::window(double step) const {
  step = std::min(step, room_);
  const double steps =
      std::clamp(std::floor(std::min(tuning::pilot_share * track_.duration, room_) / step), 1.0,
                 tuning::most_pilot_steps);
  step = std::copysign(step, options_.time.end - options_.time.start);
  return {t_, t_ + steps * step, step, static_cast<std::size_t>(steps)};
}

/// Errors in phase add up. The others mostly stay: those of modes that are damped, and those of a
/// wave that disperses. So do those of modes that a step does not resolve, but in a long run the
/// former catch up with them.
double Pilots::growth_over(double span, const Plan& plan) const {
  if (is_explicit(plan.integrator)) return std::pow(span, tuning::growth_of_explicit);
  const double least = std::pow(span, tuning::least_growth);
  if (!track_.system.damping().is_zero() || track_.system.remainder() == Remainder::general) {
    return least;
  }
  return plan.step * top_frequency_ < tuning::resolved_turn
             ? std::pow(span, tuning::growth_of_resolved)
             : std::max(least, tuning::share_that_adds_up * span);
}

double Pilots::forecast(const Plan& plan) {
  const Pace pace = pace_of(plan, options_.time);
  const Stretch stretch = window(pace.twin_step()), halved = stretch.in_steps(2 * stretch.count);
  if (!trials_.fly(plan.integrator, stretch, coarse_)) return HUGE_VAL;
  if (!trials_.fly(plan.integrator, halved, fine_)) return HUGE_VAL;
  const double distance = trials_.beyond_noise(coarse_, fine_, plan.integrator, halved.count);
  const double size = trials_.scale().energy;
  is_at_onset_ =
      size == 0 || (distance < tuning::unrelated && ruler_.scale(fine_).energy > onset * size);
  if (distance > tuning::unrelated) return HUGE_VAL;
  const double order = info_of(plan.integrator).order;
  const double from_twin = distance * (1 - std::pow(pace.ratio, -order)) / (1 - std::exp2(-order));
  const double span = track_.duration / std::abs(stretch.to - stretch.from);
  return growth_over(span, plan) * from_twin / credit(order, pace.ratio);
}

}  // namespace sympex::detail
