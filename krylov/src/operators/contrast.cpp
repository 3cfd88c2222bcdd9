#include "operators/contrast.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "control/accuracy/margins.hpp"
#include "kernels/epsilon.hpp"
#include "operators/stored_stiffness.hpp"
#include "sympex/krylov/detail/error_cause.hpp"
#include "sympex/krylov/detail/kernels.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/detail/noise.hpp"
#include "sympex/krylov/detail/operator_parts.hpp"

namespace sympex::detail {
namespace {

using Vector = std::vector<double>;

constexpr const char* growing_modes =
    "growing modes amplify the errors of rounding; shorten the time";

std::size_t place_of_largest(const Vector& values) {
  return std::max_element(values.begin(), values.end()) - values.begin();
}

}  // namespace

Vector local_stiffnesses(const SecondOrderOperator& hamiltonian) {
  const Vector masses = hamiltonian.mass_diagonal();
  Vector found(masses.size());
  if (const auto* stored = dynamic_cast<const StoredStiffness*>(&hamiltonian)) {
    for (std::size_t i = 0; i < found.size(); ++i) {
      found[i] = std::abs(stored->stiffness().matrix()(i, i)) / masses[i];
    }
    return found;
  }
  // Random signs show a diagonal that dominates its row. In other rows they may cancel.
  Vector force(found.size());
  for (std::uint64_t seed = 1; seed <= 3; ++seed) {
    Vector probe = kernels::noise(found.size(), seed);
    for (double& value : probe) value = seed == 1 ? std::copysign(1, value) : value;
    hamiltonian.apply_stiffness(probe, force);
    for (std::size_t i = 0; i < found.size(); ++i) {
      found[i] = std::max(found[i], std::abs(force[i]) / masses[i]);
    }
  }
  return found;
}

double contrast_of(const SecondOrderOperator& hamiltonian) {
  Vector values = local_stiffnesses(hamiltonian);
  values.erase(std::remove(values.begin(), values.end(), 0.0), values.end());
  if (values.empty()) return 1;
  const auto median = values.begin() + static_cast<std::ptrdiff_t>((values.size() - 1) / 2);
  std::nth_element(values.begin(), median, values.end());
  return values[place_of_largest(values)] / *median;
}

std::string cause_of_error(const Operator& hamiltonian, ConstView x, double time, double error) {
  const double radians = std::abs(time) * spectral_radius(hamiltonian);
  const auto plain = [&] {
    return message("rounding errors add up over the ", radians,
                   " radians of the fastest mode; shorten the time or coarsen the model");
  };
  const auto* parts = dynamic_cast<const SecondOrderOperator*>(&hamiltonian);
  const auto explains = [&](double estimate) { return estimate * margins::rough_cause > error; };
  if (parts == nullptr) {
    const bool may_grow = hamiltonian.growth_bound() * std::abs(time) > 1;
    return may_grow && !explains(epsilon * radians) ? growing_modes : plain();
  }

  const Vector stiffnesses = local_stiffnesses(*parts), masses = parts->mass_diagonal();
  const std::size_t n = masses.size();
  Vector force(n), velocity(x.p().begin(), x.p().end()), ringing(n), noise(n);
  parts->apply_stiffness(x.q(), force);
  parts->solve_mass(velocity);
  for (std::size_t i = 0; i < n; ++i) {
    ringing[i] = force[i] * force[i] / masses[i];
    noise[i] = stiffnesses[i] * masses[i] * x[i] * x[i];
  }
  std::array sums{kernels::dot(x.q(), force), kernels::dot(x.p(), velocity),
                  kernels::sum_of_magnitudes(noise), 0.0,
                  contrast_of(*parts) > margins::wide_contrast ? 1.0 : 0.0};
  parts->apply_stiffness(velocity, force);
  for (std::size_t i = 0; i < n; ++i) ringing[i] += std::max(0.0, force[i] * velocity[i]);
  sums[3] = kernels::sum_of_magnitudes(ringing);
  hamiltonian.sum(sums);
  const auto [elastic, kinetic, all_noise, all_ringing, has_contrast] = sums;
  const double energy = std::abs(elastic) + kinetic;

  // Other operators may number their coordinates in a way of their own.
  const auto at = [&](const Vector& weights) -> std::string {
    if (hamiltonian.rank_count() > 1) return "some coordinate";
    const std::size_t i = place_of_largest(weights);
    const bool is_numbered = dynamic_cast<const StoredStiffness*>(parts) != nullptr;
    return message(is_numbered ? message("coordinate ", i + 1) : "a coordinate", ", where K/M is ",
                   stiffnesses[i], ",");
  };
  if (explains(epsilon * std::sqrt(all_noise / energy))) {
    return message("a spring at ", at(noise),
                   " is so stiff that the rounding of q strains it; join its ends or soften it");
  }
  if (has_contrast > 0 && explains(epsilon * std::abs(time) * std::sqrt(all_ringing / energy))) {
    return message(at(ringing), " rings so fast that its phase is lost in rounding; start it at ",
                   "rest and in balance, or take it out of the model");
  }
  if (elastic < 0) return growing_modes;
  if (has_contrast == 0) return plain();
  return message(at(stiffnesses), " is so much stiffer than the rest that rounding spoils the ",
                 "slow modes; soften it, or take it out of the model");
}

}  // namespace sympex::detail
