#include "odeint/probing/neighbourhood.hpp"

#include "sympex/krylov/errors.hpp"

namespace sympex::detail {

constexpr double first_step = 0x1p-20;  // Of the state's size.
constexpr double step_growth = 16;      // A power of 2 adds no rounding.
constexpr int most_growths = 12;        // Enough to leave a state that is all rounding.

Vector value_of(const Derivative& f, ConstView x, double t) {
  Vector value(x.size());
  f(x, t, value);
  return value;
}

void require_finite_derivative(ConstView dxdt, double t) {
  for (std::size_t i = 0; i < dxdt.size(); ++i) {
    if (!std::isfinite(dxdt[i])) {
      throw NumericalError(message("at t = ", t, " the system gives ", dxdt[i],
                                   " as the derivative of ", component_name(i, dxdt.size()),
                                   "; check the system and the state, or take shorter steps"));
    }
  }
}

Neighbourhood::Neighbourhood(const Derivative& f, ConstView x, double t)
    : f_(&f), point_(x.begin(), x.end()), time_(t), value_(value_of(f, x, t)), scales_(largest(x)) {
  require_finite_derivative(value_, t);
  terms_ = largest(value_);

  std::array<Vector, 2> slopes;
  for (const std::size_t half : both_halves) {
    steps_[half] = first_step * (std::isnormal(scales_[half]) ? scales_[half] : 1);
    slopes[half] = slope(half, steps_[half]);
    const PerHalf sizes = largest(slopes[half]);
    for (const std::size_t rows : both_halves) terms_[rows] += sizes[rows] * scales_[half];
  }
  for (const std::size_t half : both_halves) lengthen_step(half, std::move(slopes[half]));
}

// A longer step is taken while it changes the slope by no more than rounding does, or by less than
// the last lengthening did: terms that cancel inside f make more noise than its values show.
void Neighbourhood::lengthen_step(std::size_t half, Vector slope_so_far) {
  double& step = steps_[half];
  const double full_step = step / first_step;
  PerHalf last_change{HUGE_VAL, HUGE_VAL};
  PerHalf sizes = largest(slope_so_far);
  for (int growths = 0; growths < most_growths; ++growths) {
    Vector longer;
    try {
      longer = slope(half, step * step_growth);
    } catch (const std::exception&) {
      break;  // The step left the states that the system accepts.
    }
    const PerHalf change = largest(difference(longer, slope_so_far));
    bool rounding = true;
    bool improving = true;
    for (const std::size_t rows : both_halves) {
      if (change[rows] <= 1e3 * epsilon * (terms_[rows] / step + sizes[rows])) continue;
      rounding = false;
      improving = improving && change[rows] < last_change[rows];
    }
    if (!improving) {
      for (const std::size_t rows : both_halves) curvature_[rows] += change[rows] * step;
      break;
    }
    step *= step_growth;
    slope_so_far = std::move(longer);
    sizes = largest(slope_so_far);
    last_change = change;
    if (rounding && step >= full_step) break;
  }
  for (const std::size_t rows : both_halves) terms_[rows] += sizes[rows] * step;
}

Vector Neighbourhood::slope(std::size_t half, double step) const {
  Vector offset = rough_half(point_.size(), half);
  for (double& value : offset) value *= step;
  Vector result = central_difference(offset);
  for (double& value : result) value /= step;
  return result;
}

Vector Neighbourhood::rough_offset(std::uint64_t seed) const {
  Vector offset(point_.size());
  for (std::size_t i = 0; i < offset.size(); ++i) {
    offset[i] = steps_[half_of(i, offset.size())] * rough_value(i, seed);
  }
  return offset;
}

Vector Neighbourhood::value_at(ConstView offset, double sign) const {
  Vector x = point_;
  for (std::size_t i = 0; i < x.size(); ++i) x[i] += sign * offset[i];
  return value_of(*f_, x, time_);
}

Vector Neighbourhood::central_difference(ConstView offset) const {
  Vector result = difference(value_at(offset), value_at(offset, -1));
  for (double& value : result) value /= 2;
  return result;
}

Vector Neighbourhood::slope_of_translation() const {
  const double step = std::ldexp(1, std::ilogb(steps_[q_half]));
  const double unit = std::ldexp(4 * epsilon, std::ilogb(scales_[q_half] + step));
  const auto value_after = [&](double shift) {
    Vector x = point_;
    for (double& q : View(x).q()) q = std::round(q / unit) * unit + shift;
    return value_of(*f_, x, time_);
  };
  Vector result = difference(value_after(step), value_after(-step));
  for (double& value : result) value /= 2 * step;
  return result;
}

}  // namespace sympex::detail
