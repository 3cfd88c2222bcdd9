#include "step_control/pilots.hpp"

#include <algorithm>
#include <cmath>

#include "step_control/course.hpp"
#include "step_control/tuning.hpp"
#include "sympex/krylov/detail/large_vector.hpp"
#include "sympex/krylov/detail/operator_parts.hpp"

namespace sympex::detail {
namespace {

using I = Integrator;

constexpr double fewest_steps = 16;  // in a run, at the first guess
constexpr int most_trials = 12;      // of one scheme
constexpr double widest_change = 4;  // of the step, from one trial to the next
constexpr double close_enough = 2;   // The order predicts the error over such a change.
constexpr double onset = 4;          // A state that grows so much in one trial has no size yet.

bool is_splitting(Integrator integrator) {
  return uses_kicks(integrator) || integrator == I::midpoint;
}

/// The flows of a step and the sum of their lengths. Other schemes are taken as the dearest table.
std::pair<double, double> flows_of(Integrator integrator, Remainder remainder) {
  const Table table = table_of(is_splitting(integrator) ? integrator : I::symplectic8, remainder);
  const bool joins_flows = table.kicks.front() == 0 && table.kicks.back() == 0;
  return {static_cast<double>(table.flows.size() - (joins_flows ? 1 : 0)),
          kernels::sum_of_magnitudes(table.flows)};
}

}  // namespace

Pilots::Pilots(const Track& track, const RunOptions& options, Ruler& ruler, double tolerance,
               ConstView x, double t, Size scale)
    : track_(track),
      options_(options),
      ruler_(ruler),
      lane_(track, options.integrator, tolerance, Lane::Role::side),
      tolerance_(tolerance),
      x_(x),
      t_(t),
      room_(std::abs(options.time.end - t)),
      motion_(ruler.motion(x, rate_of(track.system, x, t))),
      scale_(larger(scale, motion_.scale)),
      rounding_(ruler.rounding(x)),
      size_(mean_size(*track.hamiltonian)) {
  // Kicks could step over a pulse, and those of the twin too.
  const bool suits_kicks = !has_varying_loads(track.system) && track.system.damping().is_zero();
  const bool may_be_explicit =
      dynamic_cast<const SecondOrderOperator*>(track.hamiltonian.get()) != nullptr &&
      track.system.remainder() != Remainder::general &&
      (options.integrator == I::automatic
           ? track.krylov.method == KrylovMethod::automatic && suits_kicks
           : is_explicit(options.integrator));
  if (may_be_explicit) {
    top_frequency_ = std::max(spectral_radius(*track.hamiltonian), 1 / track.duration);
  }
}

std::vector<Integrator> Pilots::candidates() const {
  if (options_.integrator != I::automatic) return {options_.integrator};
  if (track_.system.remainder() == Remainder::general) {
    return {I::symplectic4, I::midpoint, I::symplectic6, I::symplectic8};
  }
  std::vector schemes{I::symplectic4, I::verlet, I::aba1064, I::symplectic6, I::symplectic8};
  // Only its flows all go forwards, so that no step is too long for damping by stiffness.
  if (track_.system.damping().stiffness > 0) std::swap(schemes[0], schemes[1]);
  if (top_frequency_ == 0) return schemes;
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
            static_cast<double>(info_of(integrator).order), track_.system.projection_interval()};
  if (is_explicit(integrator)) {
    const double across = tuning::twin_stability / top_frequency_;
    const bool may_cross = track_.duration / across < tuning::most_steps_across_gap;
    plan.twin_limit = std::min(plan.twin_limit,
                               may_cross ? across : stability_limit(integrator) / top_frequency_);
  }
  plan.step = actual_step(plan, options_.time);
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
          : lane_.propagator().flow_cost(step * flow_time / flows);
  return track_.duration / step * flows * (flow + kick);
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
  const double error = forecast(best.integrator, best.step);
  if (is_at_onset_) {  // The run itself will find out.
    best.order = std::min(best.order, tuning::unproven_order);
    return best;
  }
  best = tuned(best, error, aim);
  for (std::size_t i = 1; i < schemes.size(); ++i) {
    best = challenge(best, schemes[i], aim).value_or(best);
  }
  best.order = observed_order(best);
  return best;
}

/// From a plan and its forecast to the step that meets the aim.
Plan Pilots::tuned(Plan plan, double error, double aim) {
  const double shortest = shortest_step(plan.integrator);
  double too_long = HUGE_VAL;
  for (int trial = 0; trial < most_trials; ++trial) {
    if (error > aim) too_long = plan.step;
    const double change = std::pow(aim / error, 1 / plan.order);
    const double wanted = plan.step * std::clamp(change, 1 / widest_change, widest_change);
    const double step = std::max(std::min(wanted, too_long / tuning::least_refinement), shortest);
    const Plan next = plan_for(plan.integrator, step);
    const bool is_close = change < 1 ? change > 1 / close_enough : change < 1.3;
    if (next.step == plan.step || is_close) return next;
    plan = next;
    error = forecast(plan.integrator, plan.step);
    if (error == 0 && std::isfinite(too_long)) break;  // Only noise is left.
  }
  return plan;
}

/// One trial at the step from which another scheme would be cheaper mostly settles the matter.
std::optional<Plan> Pilots::challenge(const Plan& best, Integrator integrator, double aim) {
  constexpr double range = 32;  // of the steps at which schemes can cost the same
  const double cost = cost_of(best.integrator, best.step);
  const auto is_cheaper = [&](double step) {
    return cost_of(integrator, step) < tuning::worthwhile * cost;
  };
  double high = std::min(longest_step_of(integrator),
                         range * std::max(best.step, 1 / (range * motion_.frequency)));
  if (!is_cheaper(high)) return {};
  for (double low = std::min(best.step, high) / range; high > 1.1 * low;) {
    const double middle = std::sqrt(low * high);
    (is_cheaper(middle) ? high : low) = middle;
  }
  Plan plan = plan_for(integrator, high);
  const Stretch trial = window(plan.step);
  const double share = 3 * std::abs(trial.to - trial.from) / track_.duration;
  if (share * cost_of(integrator, plan.step) > tuning::challenge_budget * cost) return {};
  const double error = forecast(integrator, plan.step);
  if (error > aim) return {};
  plan = tuned(plan, error, aim);
  return is_cheaper(plan.step) ? std::optional(plan) : std::nullopt;
}

/// Stiff modes and rough forces keep a scheme from its order until the step is far shorter.
double Pilots::observed_order(const Plan& plan) {
  const double unproven = std::min(plan.order, tuning::unproven_order);
  const std::size_t thirds = (window(plan.step).count + 2) / 3;
  const double length = 3 * static_cast<double>(thirds) * plan.step;
  if (length > room_ || plan.order <= unproven) return unproven;
  const double sign = std::copysign(1.0, options_.time.end - options_.time.start);
  const Stretch stretch{t_, t_ + sign * length, sign * plan.step, 3 * thirds};
  const auto error_in = [&](std::size_t steps) {
    return fly(plan.integrator, stretch.in_steps(steps), coarse_)
               ? beyond_noise(coarse_, fine_, plan.integrator, 6 * thirds)
               : HUGE_VAL;
  };
  if (!fly(plan.integrator, stretch.in_steps(6 * thirds), fine_)) return unproven;
  const double own = error_in(3 * thirds);
  if (own == 0) return plan.order;
  const double order = std::log(error_in(2 * thirds) / own) / std::log(1.5);
  return order > 1 ? std::min(order, plan.order) : 1;
}

Stretch Pilots::window(double step) const {
  step = std::min(step, room_);
  const double steps =
      std::clamp(std::floor(std::min(tuning::pilot_share * track_.duration, room_) / step), 1.0,
                 tuning::most_pilot_steps);
  step = std::copysign(step, options_.time.end - options_.time.start);
  return {t_, t_ + steps * step, step, static_cast<std::size_t>(steps)};
}

bool Pilots::fly(Integrator integrator, const Stretch& stretch, std::vector<double>& y) {
  assign_large(y, x_);
  lane_.start(integrator);
  return lane_.try_walk(y, stretch);
}

/// The relative distance of two results, or 0 if rounding and the flows can explain it.
double Pilots::beyond_noise(ConstView a, ConstView b, Integrator integrator, std::size_t steps) {
  const Size scale = larger(scale_, ruler_.scale(b));
  const double stages =
      static_cast<double>(steps) * flows_of(integrator, track_.system.remainder()).first;
  const double noise = 4 * std::sqrt(stages) * relative(rounding_, scale);
  const double distance = relative(ruler_.distance(a, b), scale);
  return distance > std::max(noise, tolerance_ * tuning::pilot_share) ? distance : 0;
}

double Pilots::forecast(Integrator integrator, double step) {
  const Stretch stretch = window(step);
  if (!fly(integrator, stretch, coarse_)) return HUGE_VAL;
  if (!fly(integrator, stretch.in_steps(2 * stretch.count), fine_)) return HUGE_VAL;
  const double distance = beyond_noise(coarse_, fine_, integrator, 2 * stretch.count);
  is_at_onset_ = scale_.energy == 0 || (distance < tuning::unrelated &&
                                        ruler_.scale(fine_).energy > onset * scale_.energy);
  if (distance > tuning::unrelated) return HUGE_VAL;
  // The run goes by its twin's estimate, which overstates the error of a high order.
  const double order = info_of(integrator).order;
  const double overstated = (std::pow(1.5, order) - 1) / credit(order, 1.5);
  const double growth =
      std::pow(track_.duration / std::abs(stretch.to - stretch.from), tuning::pilot_growth);
  return distance / (1 - std::exp2(-order)) * overstated * growth;
}

}  // namespace sympex::detail
