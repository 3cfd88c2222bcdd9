#include "flows/chebyshev_map.hpp"

#include <algorithm>
#include <cmath>

#include "control/accuracy/margins.hpp"
#include "control/choice/tuning.hpp"
#include "sympex/krylov/detail/large_vector.hpp"

namespace sympex::detail {
namespace {

/// tᵐ/m!
long double taylor_term(long double t, int m) {
  return m == 0 ? 1 : taylor_term(t, m - 1) * t / m;
}

}  // namespace

ChebyshevMap::ChebyshevMap(CountedOperator& hamiltonian, double frequency)
    : hamiltonian_(hamiltonian),
      parts_(hamiltonian.second_order()),
      masses_(hamiltonian.stored_stiffness() ? hamiltonian.stored_stiffness()->masses() : nullptr),
      recurrence_(hamiltonian, frequency),
      expansions_(tuning::remembered_times) {}

void ChebyshevMap::expect_uses(double count) {
  uses_ += count;
  const bool is_endless = uses_ > margins::many_readings;
  const double cut = is_endless ? margins::cut_of_endless_series : margins::cut_of_series;
  if (cut != cut_) expansions_.clear();
  cut_ = cut;
}

ChebyshevMap::Expansion& ChebyshevMap::expansion(double t) {
  if (Expansion* known = expansions_.find(t)) return *known;
  return expansions_.add(t, {BesselSeries(recurrence_.frequency(), t, cut_)});
}

// With Fₘ the m-fold integral of C over time, tᵏφₖ(tH) = Fₖ + Fₖ₊₁H. The series of the first term
// leave out the state itself, so that a short step rounds only its change.
ChebyshevMap::Pair ChebyshevMap::series_of(const BesselSeries& bessel, double t,
                                           std::size_t half) const {
  const int k = static_cast<int>(half / 2);
  const long double factor = std::pow(static_cast<long double>(t), -k);
  const auto series = [&](int m, std::size_t stride) {
    return bessel.of(m, stride, factor, m < k || m == 0 ? 0 : factor * taylor_term(t, m));
  };
  if (parts_ == nullptr) return {series(k, 1), {}};
  const int into_q = k + static_cast<int>(half % 2);
  return {series(into_q, 2), series(into_q - 1, 2)};
}

void ChebyshevMap::step(double t, const Terms& terms, Halves present, bool momenta, View y) {
  // The inputs are set aside, all but the first, which its recurrence reads before it writes.
  std::array<ConstView, 2 * term_count> inputs{};
  for (std::size_t half = 0; present >> half != 0; ++half) {
    const ConstView term = terms[half / 2];
    const bool is_p = half % 2 == 1;
    if (parts_ == nullptr ? is_p || !(present[half] || present[half + 1]) : !present[half])
      continue;
    inputs[half] = parts_ == nullptr ? term : is_p ? term.p() : term.q();
    if (half == 0) continue;
    resize_large(kept_[half], inputs[half].size());
    is_p&& momenta ? to_velocities(inputs[half], kept_[half])
                   : kernels::copy(inputs[half], kept_[half]);
    inputs[half] = kept_[half];
  }
  if (terms[0].empty()) {
    kernels::update(y, 0, {});
  } else if (parts_ == nullptr || parts_->has_unit_mass() || !present[1]) {
    kernels::copy(terms[0], y);
  } else {
    kernels::copy(terms[0].q(), y.q());
    kernels::copy(inputs[1], y.p());
  }

  Expansion& known = expansion(t);
  growth_ = 0;
  for (std::size_t half = 0; present >> half != 0; ++half) {
    if (inputs[half].empty()) continue;
    Pair& series = known.of_half[half];
    if (series[0].empty()) series = series_of(known.bessel, t, half);
    add_series(inputs[half], series, y);
  }
}

void ChebyshevMap::leap(double t, ConstView now, View before) {
  Expansion& known = expansion(t);
  if (known.of_leap[0].empty()) {
    known.of_leap = {known.bessel.of(0, 2, 2, 2), known.bessel.of(-1, 2, 2, 0)};
  }
  growth_ = 0;
  add_series(now.q(), known.of_leap, before, -1);
}

void ChebyshevMap::add_series(ConstView x, Pair& series, View y, double keep_q) {
  const double first = watches_growth_ ? size_of(x) : 0;
  ChebyshevRecurrence::Sums sums{{{parts_ != nullptr ? y.q() : y, series[0].next(), keep_q}, {}}};
  if (parts_ != nullptr) sums[1] = {y.p(), series[1].next()};
  length_ = sums[0].coefficients.size();
  recurrence_.add_series(x, sums);
  if (first == 0) return;
  const double ratio = size_of(recurrence_.last_polynomial()) / first;
  growth_ = std::isnan(ratio) ? infinity : std::max(growth_, ratio);
}

// The weights of q suit v too.
double ChebyshevMap::size_of(ConstView x) {
  resize_large(scratch_, x.size());
  kernels::multiply({hamiltonian_.metric().data(), x.size()}, x, scratch_);
  return std::sqrt(hamiltonian_.total(kernels::dot(x, scratch_)));
}

void ChebyshevMap::to_velocities(ConstView p, View v) const {
  // A rounded reciprocal would scale each momentum by the same small error in every step.
  if (masses_ != nullptr) return kernels::divide(p, {masses_, p.size()}, v);
  kernels::copy(p, v);
  if (parts_ != nullptr && !parts_->has_unit_mass()) parts_->solve_mass(v);
}

void ChebyshevMap::to_momenta(ConstView v, View p) {
  if (masses_ != nullptr) return kernels::multiply({masses_, v.size()}, v, p);
  if (parts_ == nullptr || parts_->has_unit_mass()) return kernels::copy(v, p);
  assign_large(scratch_, v);
  parts_->apply_mass(scratch_, p);
}

}  // namespace sympex::detail
