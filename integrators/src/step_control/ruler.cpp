#include "step_control/ruler.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "sympex/krylov/detail/large_vector.hpp"
#include "sympex/krylov/detail/noise.hpp"

namespace sympex::detail {
namespace {

// A state that moves by less than this share of itself in the whole run is at rest, and its
// momentum is noise.
constexpr double least_motion = 1e-3;

double ratio(double error, double scale) {
  const double value = error == 0 ? 0 : error / scale;
  return std::isnan(value) ? HUGE_VAL : value;
}

}  // namespace

Size larger(Size a, Size b) {
  return {std::max(a.energy, b.energy), std::max(a.position, b.position)};
}

double relative(Size error, Size scale) {
  return std::max(ratio(error.energy, scale.energy), ratio(error.position, scale.position));
}

std::vector<double> rate_of(const System& system, ConstView x, double t) {
  std::vector<double> rate = large_vector<double>(x.size());
  rate_of_change(system, x, t, rate);
  return rate;
}

Ruler::Ruler(OperatorPtr hamiltonian, double duration)
    : hamiltonian_(std::move(hamiltonian)), duration_(duration) {
  const auto* mechanics = dynamic_cast<const SecondOrderOperator*>(hamiltonian_.get());
  is_second_order_ = mechanics != nullptr;
  weights_ = is_second_order_ ? mechanics->mass_diagonal() : hamiltonian_->balance();
}

Size Ruler::size(ConstView x) {
  resize_large(image_, x.size());
  const View image = image_;
  std::array<double, 3> squares{};
  if (is_second_order_) {
    hamiltonian_->apply(x, image);
    squares = {kernels::dot(x.p(), image.q()), kernels::dot(x.q(), image.p()), 0};
    kernels::multiply(weights_, x.q(), image.q());
    squares[2] = kernels::dot(x.q(), image.q());
  } else {
    kernels::multiply(weights_, x, image);
    squares[0] = kernels::dot(image, image);
  }
  hamiltonian_->sum(squares);
  if (!std::isfinite(squares[0] + squares[1] + squares[2])) return {HUGE_VAL, HUGE_VAL};
  return {std::sqrt(std::abs(squares[0]) + std::abs(squares[1])), std::sqrt(squares[2])};
}

Size Ruler::distance(ConstView a, ConstView b) {
  resize_large(difference_, a.size());
  kernels::update(difference_, 0, {{1, a}, {-1, b}});
  return size(difference_);
}

Size Ruler::scale(ConstView x) {
  const Size own = size(x);
  return {std::max(own.energy, least_motion * own.position / duration_), own.position};
}

Ruler::Motion Ruler::motion(ConstView x, ConstView rate_of_x) {
  const Size rate = size(rate_of_x), own = scale(x);
  // Where K is weak, an oscillator at its turning point has no size but that of its position.
  const double energy = std::max(own.energy, std::sqrt(rate.energy * own.position));
  if (!(energy > 0 && std::isfinite(energy + rate.energy))) return {};
  const double frequency = std::max(rate.energy / energy, 1 / duration_);
  return {frequency, {energy, std::max(own.position, rate.position / frequency)}};
}

double Ruler::lead(ConstView a, ConstView b, ConstView rate) {
  const double apart = distance(a, b).energy;
  const double speed = size(rate).energy;
  if (!(apart > 0 && speed > 0 && std::isfinite(apart + speed))) return 0;
  // Two unit vectors at an angle α are √(2 - 2 cos α) apart.
  kernels::update(difference_, 1 / apart, {{-1 / speed, rate}});
  const double chord = size(difference_).energy;
  return apart * std::clamp(1 - chord * chord / 2, -1.0, 1.0);
}

Size Ruler::rounding(ConstView x) {
  constexpr double unit = std::numeric_limits<double>::epsilon() / 2;
  std::vector<double> shifts = kernels::noise(x.size());
  kernels::multiply(shifts, x, shifts);
  const Size moved = size(shifts);
  return {unit * moved.energy, unit * moved.position};
}

}  // namespace sympex::detail
