#include "odeint/linear_part.hpp"

#include <utility>

namespace sympex::detail {
namespace {

/// From products alone, as an operator has no entries to add up. Several are taken, since the terms
/// of a row may cancel in any one.
std::vector<PerHalf> estimate_row_sizes(const Operator& hamiltonian) {
  std::vector<PerHalf> sizes(hamiltonian.size());
  Vector product(sizes.size());
  for (std::uint64_t seed = 0; seed < 8; ++seed) {
    for (const std::size_t half : {q_half, p_half}) {
      hamiltonian.apply(rough_half(sizes.size(), half, seed), product);
      for (std::size_t row = 0; row < sizes.size(); ++row) {
        sizes[row][half] = std::max(sizes[row][half], std::abs(product[row]));
      }
    }
  }
  return sizes;
}

}  // namespace

LinearPart::LinearPart(HamiltonianPart part, PerHalf steps, Integrator integrator,
                       KrylovOptions options)
    : part_(std::move(part)),
      steps_(steps),
      row_sizes_(estimate_row_sizes(*part_.hamiltonian)),
      steppers_(integrator, part_.hamiltonian, std::move(options)) {
  for (std::size_t i = 0; i < row_sizes_.size() / 2; ++i)
    highest_frequency_ = std::max(highest_frequency_, frequency(i));
}

double LinearPart::frequency(std::size_t i) const {
  const PerHalf& of_q = row_sizes_[i];
  const PerHalf& of_p = row_sizes_[i + row_sizes_.size() / 2];
  return std::max(std::sqrt(of_q[p_half] * of_p[q_half]), of_q[q_half]);
}

}  // namespace sympex::detail
