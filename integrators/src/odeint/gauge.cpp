#include "odeint/gauge.hpp"

#include "sympex/krylov/detail/large_vector.hpp"

namespace sympex::detail {

/// Beyond this product of step and frequency, kicks can resonate with a mode.
constexpr double first_resonance = 3;

constexpr double share_of_state = 0x1p-20;  // The length of a difference.
constexpr double share_of_probe = 0x1p-12;  // Its least, as the probe's steps rise above the noise.
constexpr int power_iterations = 3;

PerHalf Gauge::sizes_within_step(double h) const {
  PerHalf sizes = system_.splitting()->sizes_of(system_.start());
  const PerHalf rates = largest(system_.start_remainder());
  for (const std::size_t half : both_halves) {
    sizes[half] = std::max(sizes[half], std::abs(h) * rates[half]);
  }
  return sizes;
}

double Gauge::inverse_mass(std::size_t i) const {
  const LinearPart& linear = system_.linear();
  if (!linear.plain) return linear.row_sizes[i][p_half];
  if (system_.coupling == Coupling::general) return 0;
  return linear.plain->inverse_masses.empty() ? 1 : std::abs(linear.plain->inverse_masses[i]);
}

// A rough direction shows about the size of each sparse row. A stiff mode that is spread over many
// components, which no probe has ruled out, takes a few steps of power iteration.
void Gauge::measure_slopes(std::size_t half, double step) {
  const LinearPart& linear = system_.linear();
  const ConstView start = system_.start();
  const ConstView base = system_.start_remainder();
  const std::size_t n = start.size() / 2;
  if (rough_.size() != n) rough_ = rough_vector(n);
  Vector& slopes = slopes_[half];
  for (Vector* each : {&slopes, &value_}) resize_large(*each, 2 * n);
  std::fill(slopes.begin(), slopes.end(), 0.0);
  assign_large(moved_, start);

  ConstView direction = rough_;
  for (int left = linear.is_whole ? 1 : power_iterations; left-- > 0;) {
    const View moved = half_in(moved_, half);
    const ConstView here = parts_of(start)[half];
    for (std::size_t i = 0; i < n; ++i) moved[i] = here[i] + step * direction[i];
    // A fixed node pulls on its neighbours, but never moves, so that cannot make anything grow.
    for (std::size_t i = 0; i < n && !linear.plain; ++i) {
      if (base[n + i] == 0 && linear.row_sizes[n + i] == PerHalf{}) moved[i] = here[i];
    }
    system_.evaluate(moved_, system_.start_time(), value_);
    const double factor = 1 / step;
    for (std::size_t i = 0; i < 2 * n; ++i) {
      const double slope = (value_[i] - base[i]) * factor;
      value_[i] = std::abs(slope) < HUGE_VAL ? slope : 0;
      slopes[i] = std::max(slopes[i], std::abs(value_[i]));
    }
    if (left == 0) break;
    direction_.resize(n);
    for (std::size_t i = 0; i < n; ++i) {
      const double weight = inverse_mass(i);
      direction_[i] = value_[i] + (weight > 0 ? weight : 1) * value_[n + i];
    }
    const double size = largest_of(direction_);
    if (!std::isnormal(size)) break;
    for (double& value : direction_) value *= 1 / size;
    direction = direction_;
  }
}

// Replaces the direction by the acceleration that a displacement along it causes, and returns the
// ratio of their sizes.
double Gauge::follow_direction() {
  const ConstView force = system_.start_remainder().p();
  const double size = largest_of(direction_);
  if (!std::isnormal(size)) return 0;
  kernels::copy(system_.start(), moved_);
  kernels::update(View(moved_).q(), 1, {{step_of_motion_ / size, direction_}});
  system_.evaluate(moved_, system_.start_time(), value_);
  kernels::update(direction_, 0, {{1, ConstView(value_).p()}, {-1, force}});
  weigh_direction();
  return largest_of(direction_) / step_of_motion_;
}

void Gauge::weigh_direction() {
  const Vector& inverse_masses = system_.linear().plain->inverse_masses;
  if (!inverse_masses.empty()) kernels::multiply(inverse_masses, direction_, direction_);
}

// From the change of the force along the displacement within one step.
double Gauge::frequency_of_motion(double h, double step) {
  const ConstView force = system_.start_remainder().p();
  resize_large(direction_, force.size());
  kernels::update(direction_, 0, {{1, system_.start().p()}, {h, force}});
  weigh_direction();
  step_of_motion_ = step;
  return std::sqrt(follow_direction());
}

// A plain step errs by about the fifth power of a mode's phase, and this goes by the sixth.
double Gauge::phase_of_ripples(double h, double phase_of_motion) {
  const double second = follow_direction(), third = follow_direction();
  return std::cbrt(phase_of_motion * h * h * std::sqrt(second * third));
}

RemainderEffect Gauge::effect(double h, bool filtered, double reach) {
  const LinearPart& linear = system_.linear();
  const std::size_t n = system_.start().size() / 2;
  const PerHalf sizes = sizes_within_step(h);
  const bool has_momenta = system_.coupling != Coupling::position;
  const auto step_in = [&](std::size_t half) {
    return std::max(share_of_probe * linear.steps[half], share_of_state * sizes[half]);
  };
  for (const std::size_t half : both_halves) {
    if (half == p_half && !has_momenta) break;
    measure_slopes(half, reach * step_in(half));
  }
  const Vector& by_q = slopes_[q_half];
  const Vector& by_p = slopes_[p_half];
  const bool has_drifts = linear.plain && system_.coupling != Coupling::general;
  h = std::abs(h);

  RemainderEffect result;
  double strongest_coupling = 0;
  for (std::size_t i = 0; i < n; ++i) {
    const double of_velocity = has_momenta && !has_drifts ? by_p[i] : 0;
    const double decay = h * std::max(by_q[i], has_momenta ? by_p[n + i] : 0);
    double coupling = (inverse_mass(i) + of_velocity) * by_q[n + i];
    double phase = 0;
    if (!linear.plain) {
      coupling += linear.row_sizes[n + i][q_half] * of_velocity;
      phase = h * std::sqrt(linear.squared_frequency(i));
    }
    // A stiffness r in the remainder acts as h²r/m on a slow mode, and as hr/(mω) on a fast one.
    // What the probe left out may reach the slow modes from any row.
    const double softening = std::max(2.0, filtered ? phase * phase / 2 : phase);
    const double growth = std::max(h * h * coupling / (linear.is_whole ? softening : 2), decay);
    result.growth = std::max(result.growth, growth);
    if (phase > first_resonance) result.fast_growth = std::max(result.fast_growth, growth);
    result.phase = std::max(result.phase, decay);
    strongest_coupling = std::max(strongest_coupling, coupling);
  }
  result.phase = std::max(result.phase, h * std::sqrt(strongest_coupling));
  if (linear.plain && !has_momenta) {
    result.phase_of_motion = h * frequency_of_motion(h, step_in(q_half));
  }
  return result;
}

// Other momenta, of the opposite sign and no larger, must leave the force as it is.
std::optional<std::size_t> Gauge::dependence_on_momenta(double h) {
  constexpr double negligible = 1e-11;  // Of a term of H: the error of a probe.
  const LinearPart& linear = system_.linear();
  const ConstView base = system_.start_remainder();
  const std::size_t n = base.size() / 2;
  PerHalf sizes = sizes_within_step(h);
  if (sizes[p_half] == 0) sizes[p_half] = linear.steps[p_half];
  if (rough_.size() != n) rough_ = rough_vector(n);
  assign_large(moved_, system_.start());
  resize_large(value_, 2 * n);
  for (std::size_t i = 0; i < n; ++i) {
    moved_[n + i] = std::copysign(sizes[p_half] * rough_[i], -moved_[n + i]);
  }
  system_.evaluate(moved_, system_.start_time(), value_);
  for (std::size_t i = n; i < 2 * n; ++i) {
    if (value_[i] == base[i]) continue;
    const PerHalf row =
        linear.plain ? PerHalf{linear.slopes[p_half][q_half], 0} : linear.row_sizes[i];
    const double terms = 2 * row[q_half] * sizes[q_half] + std::abs(base[i]);
    const double allowed = 64 * epsilon * terms + negligible * row[p_half] * sizes[p_half];
    if (!(std::abs(value_[i] - base[i]) <= allowed)) return i;
  }
  return {};
}

PerHalf Gauge::noise() const {
  const PerHalf sizes = system_.splitting()->sizes_of(system_.start());
  PerHalf result{};
  for (const std::size_t rows : both_halves) {
    const PerHalf& row = system_.linear().largest_rows[rows];
    result[rows] = 8 * epsilon * (row[q_half] * sizes[q_half] + row[p_half] * sizes[p_half]);
  }
  return result;
}

Motion Gauge::motion() {
  const LinearPart& linear = system_.linear();
  const double top = linear.highest_frequency;
  if (top == 0) return {};
  const ConstView y = system_.start();
  const std::size_t n = y.size() / 2;
  const auto energy_of = [](ConstView x, ConstView rate) {
    return std::abs(kernels::dot(x.p(), rate.q())) + std::abs(kernels::dot(x.q(), rate.p()));
  };
  const auto apply_twice = [&](ConstView x) {
    linear.hamiltonian->apply(x, moved_);
    linear.hamiltonian->apply(moved_, value_);
  };
  for (Vector* each : {&moved_, &value_}) resize_large(*each, 2 * n);
  apply_twice(y);
  const double energy = energy_of(y, moved_);
  const double frequency = std::sqrt(energy_of(moved_, value_) / energy);

  // The noise is the remainder's part at the top of the spectrum, as far as rounding explains it.
  apply_twice(system_.start_remainder());
  const double rounding = 8 * epsilon * system_.splitting()->sizes_of(y)[q_half];
  const double scale = 1 / (top * top);
  double squared_noise = 0;
  double squared_displacement = 0;
  for (std::size_t i = 0; i < n; ++i) {
    const double weight = linear.row_sizes[i][p_half];
    if (weight == 0) continue;
    const double rough =
        std::min(std::abs(value_[n + i]) * scale, rounding * linear.row_sizes[n + i][q_half]);
    squared_noise += weight * rough * rough;
    squared_displacement += y[i] * y[i] / weight;
  }
  const double noise = std::sqrt(squared_noise) * std::sqrt(squared_displacement) / energy;
  return {energy, std::isfinite(frequency) ? frequency : 0, std::isfinite(noise) ? noise : 0};
}

}  // namespace sympex::detail
