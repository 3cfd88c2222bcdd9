#include "odeint/probing/neighbourhood.hpp"

#include <utility>

#include "sympex/krylov/detail/large_vector.hpp"
#include "sympex/krylov/interruption.hpp"

namespace sympex::detail {

constexpr double first_step = 0x1p-20;  // Of the state's size.
constexpr double step_growth = 16;      // A power of 2 adds no rounding.
constexpr int most_growths = 12;        // Enough to leave a state that is all rounding.
constexpr std::size_t rough_directions = 4;
constexpr double nearly_linear = 1e-6;  // A relative change of slope over the size of the state.

Neighbourhood::Neighbourhood(PairedSystem& system, Vector x, double t)
    : system_(&system),
      point_(std::move(x)),
      time_(t),
      value_(large_vector<double>(point_.size())),
      rough_(rough_vector(point_.size() / 2 + rough_directions)),
      scales_(largest(point_)) {
  assign_large(moved_, point_);
  join(evaluate(point_), value_);
  require_finite_derivative(value_, t);
  terms_ = largest(value_);

  std::array<Slope, 2> by;
  for (const std::size_t half : both_halves) {
    steps_[half] = first_step * (std::isnormal(scales_[half]) ? scales_[half] : 1);
    measure(half, steps_[half], by[half]);
    for (const std::size_t rows : both_halves) {
      if (std::isfinite(by[half].sizes[rows])) terms_[rows] += by[half].sizes[rows] * scales_[half];
    }
  }
  Slope longer;
  for (const std::size_t half : both_halves) lengthen_step(half, by[half], longer);

  const std::size_t n = point_.size() / 2;
  const Vector& by_q = by[q_half].values;
  const Vector& by_p = by[p_half].values;
  double square = 0;
  for (std::size_t i = 0; i < n; ++i) square = std::max(square, std::abs(by_p[i] * by_q[n + i]));
  fastest_rate_ = std::max({std::sqrt(square), slopes_[q_half][q_half], slopes_[p_half][p_half]});
}

// A longer step is taken while it changes the slope by no more than rounding does, or by less than
// the last lengthening did: terms that cancel inside f make more noise than its values show.
void Neighbourhood::lengthen_step(std::size_t half, Slope& slope, Slope& longer) {
  double& step = steps_[half];
  const double full_step = step / first_step;
  const auto rounding = [&](std::size_t rows) {
    return 1e3 * epsilon * (terms_[rows] / step + slope.sizes[rows]);
  };
  const auto change_at = [&](double next) {
    try {
      measure(half, next, longer);
    } catch (const Interrupted&) {
      throw;
    } catch (const std::exception&) {
      join(parts_of(point_), moved_);
      return PerHalf{HUGE_VAL, HUGE_VAL};  // The step left the states that the system accepts.
    }
    for (std::size_t i = 0; i < moved_.size(); ++i) moved_[i] = longer.values[i] - slope.values[i];
    const PerHalf change = largest(moved_);
    join(parts_of(point_), moved_);
    return change;
  };
  const auto is_rounding = [&](const PerHalf& change) {
    return change[q_half] <= rounding(q_half) && change[p_half] <= rounding(p_half);
  };

  // Most systems are linear in p. A leap in q could leave the user's cells or tables.
  bool is_done = half == p_half && is_rounding(change_at(full_step));
  if (is_done) {
    step = full_step;
    std::swap(slope, longer);
  }
  PerHalf last_change{HUGE_VAL, HUGE_VAL};
  for (int growths = 0; growths < most_growths && !is_done; ++growths) {
    const PerHalf change = change_at(step * step_growth);
    const double to_full = full_step / (step * step_growth);
    for (const std::size_t rows : both_halves) {
      if (change[rows] <= rounding(rows) || change[rows] < last_change[rows]) continue;
      is_done = true;
      if (std::isfinite(change[rows])) curvature_[rows] += change[rows] * step;
      if (!(change[rows] * to_full * to_full <= nearly_linear * slope.sizes[rows])) {
        is_linear_ = false;
      }
    }
    if (is_done) break;
    is_done = is_rounding(change) && to_full <= 1;
    step *= step_growth;
    std::swap(slope, longer);
    last_change = change;
  }
  for (const std::size_t rows : both_halves) {
    if (!std::isfinite(slope.sizes[rows])) continue;
    slopes_[rows][half] = slope.sizes[rows];
    terms_[rows] += slope.sizes[rows] * step;
    const double bend = (slope.bend[rows] - rounding(rows)) * full_step / step;
    if (bend > nearly_linear * slope.sizes[rows]) is_linear_ = false;
  }
}

/// Returns the bend.
PerHalf Neighbourhood::central_slope(std::size_t half, std::size_t which, double step,
                                     View result) const {
  const std::size_t n = point_.size() / 2;
  const ConstView here = parts_of(point_)[half];
  const ConstView direction = rough(which);
  const View moved = half_in(moved_, half);
  for (std::size_t i = 0; i < n; ++i) moved[i] = here[i] + step * direction[i];
  join(evaluate(moved_), result);
  for (std::size_t i = 0; i < n; ++i) moved[i] = here[i] - step * direction[i];
  const ConstParts behind = evaluate(moved_);

  constexpr std::size_t block = 256;
  const double factor = 0.5 / step;
  PerHalf bend{};
  for (const std::size_t rows : both_halves) {
    const View ahead = half_in(result, rows);
    const ConstView centre = parts_of(value_)[rows];
    for (std::size_t first = 0; first < n; first += block) {
      const std::size_t count = std::min(block, n - first);
      double bends[block];
      for (std::size_t i = first; i < first + count; ++i) {
        bends[i - first] = ahead[i] + behind[rows][i] - 2 * centre[i];
        ahead[i] = (ahead[i] - behind[rows][i]) * factor;
      }
      bend[rows] = std::max(bend[rows], largest_of({bends, count}) / step);
    }
  }
  std::copy(here.begin(), here.end(), moved.begin());
  return bend;
}

void Neighbourhood::measure(std::size_t half, double step, Slope& slope) const {
  resize_large(slope.values, point_.size());
  slope.bend = central_slope(half, 0, step, slope.values);
  slope.sizes = largest(slope.values);
}

void Neighbourhood::rough_slope(std::size_t half, std::size_t which, View result) const {
  central_slope(half, which, steps_[half], result);
}

Vector Neighbourhood::rough_offset(std::size_t which) const {
  const std::size_t n = point_.size() / 2;
  Vector offset = large_vector<double>(2 * n);
  for (const std::size_t half : both_halves) {
    for (std::size_t i = 0; i < n; ++i)
      offset[half * n + i] = steps_[half] * rough(which + half)[i];
  }
  return offset;
}

Vector Neighbourhood::value_at(ConstView offset, double sign) const {
  Vector x = point_;
  for (std::size_t i = 0; i < x.size(); ++i) x[i] += sign * offset[i];
  Vector value(x.size());
  join(evaluate(x), value);
  return value;
}

Vector Neighbourhood::slope_of_translation(double shift) const {
  const std::size_t n = point_.size() / 2;
  const double step = std::ldexp(1, std::ilogb(steps_[q_half]));
  // Adding this rounds q to a multiple of a unit in which adding the step is exact.
  const double rounder = std::ldexp(6, std::ilogb(scales_[q_half] + std::abs(shift) + step));
  Vector x = point_;
  const auto force_after = [&](double move) {
    for (std::size_t i = 0; i < n; ++i) x[i] = ((point_[i] + shift + rounder) - rounder) + move;
    return evaluate(x)[p_half];
  };
  const ConstView ahead = force_after(step);
  Vector result(ahead.begin(), ahead.end());
  const ConstView behind = force_after(-step);
  for (std::size_t i = 0; i < n; ++i) result[i] = (result[i] - behind[i]) * (0.5 / step);
  return result;
}

}  // namespace sympex::detail
