#include "odeint/splitting.hpp"

#include "schemes/zero_operator.hpp"
#include "sympex/krylov/detail/large_vector.hpp"

namespace sympex::detail {
namespace {

// An operator has no entries to add up, and the terms of a row may cancel in any one product.
std::vector<PerHalf> estimated_row_sizes(const Operator& hamiltonian) {
  constexpr std::uint64_t trial_products = 8;
  std::vector<PerHalf> sizes(hamiltonian.size());
  Vector product(sizes.size());
  for (std::uint64_t seed = 0; seed < trial_products; ++seed) {
    for (const std::size_t half : both_halves) {
      hamiltonian.apply(rough_half(sizes.size(), half, seed), product);
      for (std::size_t row = 0; row < sizes.size(); ++row) {
        sizes[row][half] = std::max(sizes[row][half], std::abs(product[row]));
      }
    }
  }
  return sizes;
}

}  // namespace

LinearPart::LinearPart(HamiltonianPart part, const Neighbourhood& system, Integrator integrator,
                       KrylovOptions options)
    : HamiltonianPart(std::move(part)),
      second_order(dynamic_cast<const SecondOrderOperator*>(hamiltonian.get())),
      steps(system.steps()),
      slopes(system.slopes()),
      steppers(integrator, hamiltonian, std::move(options)) {
  if (row_sizes.empty() && !is_zero(*hamiltonian)) row_sizes = estimated_row_sizes(*hamiltonian);
  const std::size_t n = row_sizes.size() / 2;
  double square = 0;
  for (std::size_t i = 0; i < n; ++i) {
    square = std::max(square, squared_frequency(i));
    for (const std::size_t rows : both_halves) {
      for (const std::size_t half : both_halves) {
        largest_rows[rows][half] =
            std::max(largest_rows[rows][half], row_sizes[rows * n + i][half]);
      }
    }
  }
  highest_frequency = std::sqrt(square);
}

Fingerprint::Fingerprint(const Neighbourhood& system)
    : moved_point_(system.rough_offset(0)), time_(system.time()), noise_(system.noise()) {
  assign_large(point_, system.point());
  assign_large(value_, system.value());
  for (std::size_t i = 0; i < point_.size(); ++i) moved_point_[i] += point_[i];
  resize_large(moved_value_, point_.size());
  join(system.evaluate(moved_point_), moved_value_);
}

Change Fingerprint::compare(PairedSystem& system) const {
  const std::size_t n = point_.size() / 2;
  const ConstParts moved = system.evaluate(moved_point_, time_);
  const auto is_as_before = [&](std::size_t rows) {
    const double allowed = 16 * noise_[rows];
    return std::equal(moved[rows].begin(), moved[rows].end(), &moved_value_[rows * n],
                      [&](double now, double before) { return std::abs(now - before) <= allowed; });
  };
  if (is_as_before(q_half) && is_as_before(p_half)) return Change::none;

  Vector change(2 * n), other(2 * n);
  join(moved, change);
  change = difference(std::move(change), moved_value_);
  join(system.evaluate(point_, time_), other);
  const PerHalf terms = largest(change);
  const PerHalf unlike = largest(difference(difference(std::move(other), value_), change));
  const auto is_noise = [&](std::size_t rows) {
    return std::isfinite(unlike[rows]) &&
           unlike[rows] <= 16 * (noise_[rows] + epsilon * terms[rows]);
  };
  return is_noise(q_half) && is_noise(p_half) ? Change::load : Change::stiffness;
}

void Splitting::to_split_variables(View x) const {
  for (std::size_t i = 0; i < origin.size(); ++i) x[i] -= origin[i];
  for (std::size_t i = 0; i < linear->masses.size(); ++i) x.p()[i] *= linear->masses[i];
}

ConstView Splitting::in_user_variables(ConstView y, Vector& buffer) const {
  if (origin.empty() && linear->masses.empty()) return y;
  buffer.assign(y.begin(), y.end());
  const View x = buffer;
  for (std::size_t i = 0; i < origin.size(); ++i) x[i] += origin[i];
  for (std::size_t i = 0; i < linear->masses.size(); ++i) x.p()[i] /= linear->masses[i];
  return x;
}

PerHalf Splitting::sizes_of(ConstView y) const {
  PerHalf sizes = largest(y);
  sizes[q_half] += largest_origin;
  return sizes;
}

}  // namespace sympex::detail
