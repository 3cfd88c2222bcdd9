#include "odeint/splitting.hpp"

namespace sympex::detail {

Fingerprint::Fingerprint(const Neighbourhood& system)
    : point_(system.point()),
      moved_point_(system.rough_offset(0)),
      time_(system.time()),
      value_(system.value()),
      moved_value_(system.value_at(moved_point_)),
      noise_(system.noise()) {
  for (std::size_t i = 0; i < point_.size(); ++i) moved_point_[i] += point_[i];
}

Change Fingerprint::compare(const Derivative& f) const {
  const auto change_at = [&](const Vector& x, const Vector& known) {
    Vector value(x.size());
    f(x, time_, value);
    return difference(value, known);
  };
  const auto is_noise = [&](const Vector& change, const PerHalf& terms) {
    const PerHalf size = largest(change);
    const auto small = [&](std::size_t rows) {
      return std::isfinite(size[rows]) && size[rows] <= 16 * (noise_[rows] + epsilon * terms[rows]);
    };
    return small(q_half) && small(p_half);
  };
  const Vector change = change_at(moved_point_, moved_value_);
  if (is_noise(change, {})) return Change::none;
  const bool same_everywhere =
      is_noise(difference(change_at(point_, value_), change), largest(change));
  return same_everywhere ? Change::load : Change::stiffness;
}

Vector Splitting::to_split_variables(ConstView x) const {
  Vector y(x.begin(), x.end());
  for (std::size_t i = 0; i < origin.size(); ++i) y[i] -= origin[i];
  scale_derivative(y);
  return y;
}

void Splitting::to_user_variables(ConstView y, View x) const {
  const Vector& masses = linear->masses();
  std::copy(y.begin(), y.end(), x.begin());
  for (std::size_t i = 0; i < origin.size(); ++i) x[i] += origin[i];
  for (std::size_t i = 0; i < masses.size(); ++i) x.p()[i] /= masses[i];
}

void Splitting::scale_derivative(View dxdt) const {
  const Vector& masses = linear->masses();
  for (std::size_t i = 0; i < masses.size(); ++i) dxdt.p()[i] *= masses[i];
}

}  // namespace sympex::detail
