#include "odeint/linear_part.hpp"

#include <exception>
#include <utility>

namespace sympex::detail {
namespace {

constexpr double loosest_tolerance = 1e-6;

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
      integrator_(integrator),
      options_(std::move(options)),
      row_sizes_(estimate_row_sizes(*part_.hamiltonian)) {
  for (std::size_t i = 0; i < row_sizes_.size() / 2; ++i)
    highest_frequency_ = std::max(highest_frequency_, frequency(i));
}

double LinearPart::frequency(std::size_t i) const {
  const PerHalf& of_q = row_sizes_[i];
  const PerHalf& of_p = row_sizes_[i + row_sizes_.size() / 2];
  return std::max(std::sqrt(of_q[p_half] * of_p[q_half]), of_q[q_half]);
}

// A new stepper may have to factor again, so one is kept while its tolerance roughly fits.
LinearPart::Worker LinearPart::take_worker(ForceNoise noise) const {
  const double wanted =
      std::max(options_.tolerance, std::min(10 * noise.relative, loosest_tolerance));
  const std::lock_guard lock(mutex_);
  if (!idle_.empty()) {
    Worker worker = std::move(idle_.back());
    idle_.pop_back();
    const bool too_loose = worker.tolerance > 10 * wanted && noise.energy > 100 * worker.energy;
    if (10 * worker.tolerance >= wanted && !too_loose) return worker;
  }
  KrylovOptions options = options_;
  options.tolerance = wanted;
  if (options.log && wanted > options_.tolerance) {
    options.log(LogLevel::info, message("Krylov tolerance: ", wanted,
                                        ", as rounding in the system's force allows no better"));
  }
  return {Stepper(integrator_, hamiltonian(), options), wanted, noise.energy};
}

StepReport LinearPart::step(const System& system, View x, double t, double h,
                            ForceNoise noise) const {
  Worker worker = take_worker(noise);
  StepReport report;
  std::exception_ptr failure;
  try {
    report = worker.stepper.step(system, x, t, h);
  } catch (...) {
    failure = std::current_exception();
  }
  const std::lock_guard lock(mutex_);
  idle_.push_back(std::move(worker));
  if (failure) std::rethrow_exception(failure);
  return report;
}

}  // namespace sympex::detail
