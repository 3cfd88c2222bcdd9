#include "odeint/splitting.hpp"

namespace sympex::detail {

LinearPart::LinearPart(HamiltonianPart part, PerHalf probing_steps, Integrator integrator,
                       KrylovOptions options)
    : HamiltonianPart(std::move(part)),
      steps(probing_steps),
      row_sizes(hamiltonian->size()),
      steppers(integrator, hamiltonian, std::move(options)) {
  // An operator has no entries to add up, and the terms of a row may cancel in any one product.
  constexpr std::uint64_t trial_products = 8;
  for (std::uint64_t seed = 0; seed < trial_products; ++seed) {
    for (const std::size_t half : both_halves) {
      const Vector product = times(rough_half(row_sizes.size(), half, seed));
      for (std::size_t row = 0; row < product.size(); ++row) {
        row_sizes[row][half] = std::max(row_sizes[row][half], std::abs(product[row]));
      }
    }
  }
  for (std::size_t i = 0; i < row_sizes.size() / 2; ++i) {
    highest_frequency = std::max(highest_frequency, frequency(i));
  }
}

Vector LinearPart::times(ConstView y) const {
  Vector product(y.size());
  hamiltonian->apply(y, product);
  return product;
}

double LinearPart::frequency(std::size_t i) const {
  const PerHalf& of_q = row_sizes[i];
  const PerHalf& of_p = row_sizes[i + row_sizes.size() / 2];
  return std::max(std::sqrt(of_q[p_half] * of_p[q_half]), of_q[q_half]);
}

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
    return difference(value_of(f, x, time_), known);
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

Vector Splitting::to_user_variables(Vector y) const {
  for (std::size_t i = 0; i < origin.size(); ++i) y[i] += origin[i];
  for (std::size_t i = 0; i < linear->masses.size(); ++i) View(y).p()[i] /= linear->masses[i];
  return y;
}

void Splitting::scale_derivative(View dxdt) const {
  for (std::size_t i = 0; i < linear->masses.size(); ++i) dxdt.p()[i] *= linear->masses[i];
}

}  // namespace sympex::detail
