#include "flows/fixed_flow.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "control/accuracy/margins.hpp"
#include "kernels/flush_to_zero.hpp"
#include "sympex/krylov/detail/large_vector.hpp"

namespace sympex::detail {

std::optional<TermSizes> sizes_of(CountedOperator& hamiltonian, const Terms& terms) {
  TermSizes sizes{};
  for (std::size_t k = 0; k < term_count; ++k) {
    if (terms[k].empty()) continue;
    sizes[2 * k] = kernels::sum_of_magnitudes(terms[k].q());
    sizes[2 * k + 1] = kernels::sum_of_magnitudes(terms[k].p());
  }
  hamiltonian.sum(sizes);
  const double size = std::accumulate(sizes.begin(), sizes.end(), 0.0);
  constexpr double smallest = kernels::FlushToZero::smallest_state;
  if (size == 0 || (size > smallest && size < 1 / smallest)) return sizes;
  return std::nullopt;
}

bool may_grow(CountedOperator& hamiltonian, double time) {
  return hamiltonian.growth_bound() * std::abs(time) > 1;
}

double Intervals::to(double s) {
  const auto interval = static_cast<double>(s - reached_);
  if (std::abs(interval) <= margins::rounding_of_times * s) return 0;
  if (std::abs(interval - last_) > margins::rounding_of_times) last_ = interval;
  reached_ += last_;
  return last_ * t_;
}

double RoundingGauge::after(double sweeps, ConstView x, double duration) {
  if (calls_++ == due_) {
    amplification_ = measure(x, duration);
    due_ += std::min(calls_, margins::steps_between_gauges);
  }
  return margins::rounding_per_sweep * amplification_ * std::sqrt(sweeps);
}

bool RoundingGauge::permits(double sweeps, const Request& request) {
  const double duration = request.whole_time();
  const double error =
      margins::rounding_per_sweep * std::sqrt(sweeps * duration / std::abs(request.t));
  const double allowed = request.whole_error() / margins::truncation_share;
  if (error * (1 + hamiltonian_.spectral_radius() * duration) < allowed) return true;
  const bool is_known = request.terms[0].empty() || (request.is_step() && calls_ > 0);
  if (!is_known) amplification_ = measure(request.terms[0], duration);
  return error * amplification_ < allowed;
}

double RoundingGauge::measure(ConstView x, double duration) {
  const SecondOrderOperator* parts = hamiltonian_.second_order();
  if (parts == nullptr) return 1;
  resize_large(scratch_, x.size() / 2);
  std::array<double, 3> sums{};
  parts->apply_mass(x.q(), scratch_);
  sums[0] = kernels::dot(x.q(), scratch_);
  hamiltonian_.apply_stiffness(x.q(), scratch_);
  sums[1] = kernels::dot(x.q(), scratch_);
  kernels::copy(x.p(), scratch_);
  parts->solve_mass(scratch_);
  sums[2] = kernels::dot(x.p(), scratch_);
  hamiltonian_.sum(sums);
  if (sums[0] == 0) return 1;
  // Motion that is slower than the run counts by its displacement.
  const double frequency = std::sqrt((std::abs(sums[1]) + sums[2]) / sums[0]) + 1 / duration;
  return 1 + hamiltonian_.spectral_radius() / frequency;
}

}  // namespace sympex::detail
