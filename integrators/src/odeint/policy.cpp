#include "odeint/policy.hpp"

#include "schemes/tables.hpp"

namespace sympex::detail {
namespace {

constexpr double unstable_growth = 2;     // As for Verlet, at hω = 2.
constexpr double resonant_growth = 0.25;  // In modes that the step does not resolve.
constexpr double error_a_radian = 1e-6;   // Where a nonlinear system counts as not stiff.
constexpr double first_resonance = 3.1;   // No splitting is stable throughout hω = π.
constexpr double limit_of_rk4 = 2.78;     // On the real axis, and a little more on the imaginary.

constexpr double comparable_rate = 0.7;  // The remainder then has half the stiffness of H.
constexpr double safe_share = 0.8;       // Of the stability limit, so as not to turn back at once.
constexpr double gentle_phase = 0.5;     // Any scheme follows this, and any iteration converges.
constexpr double phase_of_order_6 = 1;   // At which plain drifts of that order keep eight digits.
// Of the accurate phase. Drifts of order 4 then keep seven digits of the motion in each radian.
constexpr double smooth_share = 0.5;
constexpr double harmless_growth = 1.003;  // In one step, and so a tenth between two looks.
constexpr double most_pieces = 1e5;

/// The rows of one step's matrix for q'' = -q.
using Matrix = std::array<std::array<double, 2>, 2>;

Matrix oscillator_step(const Table& table, double h) {
  Matrix step{{{1, 0}, {0, 1}}};
  for (std::size_t i = 0; i < table.kicks.size(); ++i) {
    for (const std::size_t column : both_halves) {
      step[p_half][column] -= table.kicks[i] * h * step[q_half][column];
      if (i < table.flows.size()) step[q_half][column] += table.flows[i] * h * step[p_half][column];
    }
  }
  return step;
}

double oscillator_error(const Table& table, double h) {
  const Matrix step = oscillator_step(table, h);
  return std::max({std::abs(step[0][0] - std::cos(h)), std::abs(step[0][1] - std::sin(h)),
                   std::abs(step[1][0] + std::sin(h)), std::abs(step[1][1] - std::cos(h))});
}

/// The phase up to which a condition holds, to a part in a thousand.
template <class Condition>
double longest_phase(const Condition& holds) {
  double low = 1e-9, high = first_resonance;
  while (high > 1.001 * low) {
    const double middle = std::sqrt(low * high);
    (holds(middle) ? low : high) = middle;
  }
  return low;
}

/// The phase up to which no mode grows by more than is harmless. A gap is about as wide as twice
/// its growth, so the scan misses none that matters.
double phase_beyond_gap(const Table& table, double stable) {
  constexpr double stride = harmless_growth - 1;
  for (double phase = stable;; phase += stride) {
    const Matrix step = oscillator_step(table, phase + stride);
    const bool grows = std::abs(step[0][0] + step[1][1]) > harmless_growth + 1 / harmless_growth;
    if (grows || phase > 2 * first_resonance) return phase;
  }
}

}  // namespace

PlainLimits::PlainLimits(Integrator integrator, double tolerance) {
  const auto limits_for = [&](const auto& error, double stable) {
    const double exact = longest_phase([&](double h) { return error(h) <= tolerance; });
    const double resolved = longest_phase([&](double h) { return error(h) <= error_a_radian * h; });
    return Limits{exact, std::max(exact, resolved), stable};
  };
  const double power = info_of(integrator).order + 1;
  const auto of_taylor_series = [&](double h) {
    return std::pow(h, power) / std::tgamma(power + 1);
  };
  with_drifts_ = in_general_ =
      limits_for(of_taylor_series, integrator == Integrator::rk4 ? limit_of_rk4 : unstable_growth);
  if (!uses_kicks(integrator)) return;

  const Table table = table_of(integrator, Remainder::position);
  const double stable = longest_phase([&](double h) {
    const Matrix step = oscillator_step(table, h);
    return std::abs(step[0][0] + step[1][1]) <= 2 * (1 + epsilon);
  });
  with_drifts_ = limits_for([&](double h) { return oscillator_error(table, h); }, stable);
  beyond_gap_ = phase_beyond_gap(table, stable);
}

double PlainLimits::accurate_if_smooth(bool is_linear, Coupling coupling) const {
  const double limit = accurate(is_linear, coupling);
  if (is_linear || coupling != Coupling::position) return limit;
  return std::max(limit, safe_share * stable(coupling));
}

double PlainLimits::accurate_without_ripples(bool is_linear, Coupling coupling) const {
  const double limit = accurate_if_smooth(is_linear, coupling);
  const bool has_narrow_gap = safe_share * beyond_gap_ > M_PI;
  return has_narrow_gap && !is_linear && coupling == Coupling::position ? safe_share * beyond_gap_
                                                                        : limit;
}

bool Situation::depends_on_ripples(const RemainderEffect& effect) const {
  const std::optional<PlainPart>& plain = linear.plain;
  return plain && plain->reason == PlainPart::Reason::not_stiff && !is_varied &&
         effect.phase > limits.accurate_if_smooth(plain->is_linear, coupling) &&
         effect.phase <= limits.accurate_without_ripples(plain->is_linear, coupling);
}

bool Situation::may_cross_gap(const RemainderEffect& effect) const {
  return depends_on_ripples(effect) && effect.phase_of_ripples <= limits.accurate(false, coupling);
}

Advice Situation::advice(const RemainderEffect& effect) const {
  if (may_cross_gap(effect)) return Advice::go_on;
  const double stable = limits.stable(coupling);
  if (const std::optional<PlainPart>& plain = linear.plain) {
    double limit = std::max(stable, 2 * plain->phase);  // Each new attempt needs a new reason.
    if (plain->reason == PlainPart::Reason::not_stiff) {
      limit = limits.accurate(plain->is_linear, coupling);
      if (effect.phase_of_motion <= smooth_share * limit && !is_varied) {
        limit = limits.accurate_if_smooth(plain->is_linear, coupling);
      }
    } else if (!is_varied &&
               (plain->reason == PlainPart::Reason::no_gain || plain->phase <= stable)) {
      limit = stable;
    }
    return effect.phase > limit ? Advice::linearize : Advice::go_on;
  }

  const double phase = std::abs(step) * linear.highest_frequency;
  const bool can_do_without =
      (linear.second_order != nullptr || !needs_linear_velocities(integrator)) &&
      (phase <= gentle_phase || std::hypot(phase, effect.phase) <= safe_share * stable);
  if (can_do_without && effect.phase > comparable_rate * phase) return Advice::drop_linear_part;
  const bool is_stale = effect.growth > unstable_growth ||
                        effect.fast_growth > std::max(resonant_growth, 2 * lasting_growth);
  return is_stale && !is_varied ? Advice::linearize : Advice::go_on;
}

std::size_t Situation::pieces(const RemainderEffect& effect) const {
  // Euler's scheme lets an oscillation grow at any step.
  if (!linear.plain || linear.plain->reason != PlainPart::Reason::not_probed ||
      integrator == Integrator::euler || !is_unstable(effect, 1)) {
    return 1;
  }
  const double each = coupling == Coupling::position ? phase_of_order_6 : gentle_phase;
  return static_cast<std::size_t>(std::min(std::ceil(effect.phase / each), most_pieces));
}

bool Situation::is_unstable(const RemainderEffect& effect, std::size_t pieces) const {
  if (is_varied || may_cross_gap(effect)) return false;
  return linear.plain ? effect.phase > static_cast<double>(pieces) * limits.stable(coupling)
                      : effect.growth > unstable_growth;
}

bool Situation::is_calm(const RemainderEffect& effect) const {
  return is_varied || linear.plain ||
         (effect.growth <= unstable_growth / 2 &&
          effect.fast_growth <= std::max(resonant_growth / 2, 1.5 * lasting_growth));
}

bool needs_linear_velocities(Integrator integrator) {
  return integrator == Integrator::verlet || integrator == Integrator::mollified;
}

}  // namespace sympex::detail
