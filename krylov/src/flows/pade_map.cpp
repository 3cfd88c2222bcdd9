#include "flows/pade_map.hpp"

#include <algorithm>
#include <cmath>

#include "control/accuracy/margins.hpp"
#include "control/choice/tuning.hpp"

namespace sympex::detail {
namespace {

using Complex = FoldedChain::Complex;

/// The poles with Im s > 0, by the iteration of Durand and Kerner on the denominator.
std::vector<Complex> poles_of(std::size_t pairs) {
  using Root = std::complex<long double>;
  const std::size_t degree = 2 * pairs;
  const auto m = static_cast<long double>(degree);
  std::vector<Root> roots;
  for (std::size_t j = 0; j < pairs; ++j) {
    roots.push_back(std::polar(1.6L * m, 2.6L * (static_cast<long double>(j) + 0.5L) / m));
  }
  const auto denominator = [&](Root z) {
    Root value = 1;
    long double coefficient = 1;
    for (std::size_t k = degree; k > 0; --k) {
      const auto power = static_cast<long double>(k);
      coefficient *= -power * (2 * m - power + 1) / (m - power + 1);
      value = value * z + coefficient;
    }
    return value;
  };
  for (int sweep = 0; sweep < 30; ++sweep) {  // they settle within 10
    for (Root& root : roots) {
      Root others = root - std::conj(root);
      for (const Root& other : roots) {
        if (&other != &root) others *= (root - other) * (root - std::conj(other));
      }
      root -= denominator(root) / others;
    }
  }
  return {roots.begin(), roots.end()};
}

}  // namespace

PadeMap::PadeMap(CountedOperator& hamiltonian, const StoredStiffness& stored)
    : hamiltonian_(hamiltonian),
      chain_(stored.stiffness().matrix(), stored.stiffness().row_sums(), stored.masses()),
      steps_(tuning::remembered_factors, margins::same_step) {}

void PadeMap::step(std::size_t pairs, double t) {
  if (poles_.size() != pairs) {
    poles_ = poles_of(pairs);
    steps_.clear();
  }
  Step* known = steps_.find(std::abs(t));
  if (known == nullptr) {
    known = &steps_.add(std::abs(t), {std::abs(t), std::vector<FoldedChain::Factors>(pairs)});
  }
  if (known->uses++ == known->next_renewal) renew(*known);
  // (σ - H)⁻¹Hx = [v/σ + c; σc], with c = -(K + σ²M)⁻¹K(q + v/σ): for a slow mode c is small, and
  // so are its errors.
  for (std::size_t j = 0; j < pairs; ++j) {
    const Complex sigma = poles_[j] / std::copysign(known->shaken_length, t);
    const double weight = 4 * poles_[j].real() / poles_[j].imag();
    const Complex to_q(0, weight);
    update(known->factors[j], {1.0 / sigma, 1, -weight * (1.0 / sigma).imag(), to_q, to_q * sigma},
           q_, v_);
  }
}

// Rounded factors move the energy by the same few ε in each step. Those for a length that differs
// in its last digits move it by other ones, so a long run renews them ever more often.
void PadeMap::renew(Step& step) {
  const double shake = step.uses == 1 ? 0 : std::uniform_real_distribution(-1.0, 1.0)(random_);
  step.shaken_length = step.length * (1 + margins::shaking_of_length * shake);
  for (std::size_t j = 0; j < poles_.size(); ++j) {
    const Complex sigma = poles_[j] / step.shaken_length;
    factorize(sigma * sigma, step.factors[j]);
  }
  constexpr std::size_t first = margins::first_renewal;
  step.next_renewal +=
      std::clamp(first * first / step.uses, margins::fewest_uses_of_factors, first);
}

// With λ = ω², the filter is the product of λ²/|λ + z|² over z on a half circle, and each factor is
// Re h + (Re z/Im z)·Im h, with h = λ/(λ + z).
double PadeMap::error_after(std::size_t pairs, double t, double count) {
  const double whole = chain_.squared_energy_norm(q_, v_);
  if (whole == 0) return 0;
  const double cutoff = PadePlan{pairs, 1}.cutoff(count) / t;
  fast_q_ = q_;
  fast_v_ = v_;
  for (std::size_t j = 0; j < pairs; ++j) {
    const double angle = M_PI * (static_cast<double>(j) + 0.5) / static_cast<double>(pairs);
    const Complex z = std::polar(cutoff * cutoff, angle);
    factorize(z, filter_);
    const FoldedChain::Update high_pass{0, 0, 0, {-1, z.real() / z.imag()}, 0};
    update(filter_, high_pass, fast_q_, fast_v_);
    update(filter_, high_pass, fast_v_, fast_q_);
  }
  return 2 * std::sqrt(chain_.squared_energy_norm(fast_q_, fast_v_) / whole);
}

void PadeMap::factorize(Complex z, FoldedChain::Factors& factors) {
  ++hamiltonian_.report.factorizations;
  chain_.factorize(z, factors);
}

void PadeMap::update(const FoldedChain::Factors& factors, const FoldedChain::Update& update,
                     FoldedChain::Vector& q, FoldedChain::Vector& v) {
  ++hamiltonian_.report.solves;
  hamiltonian_.report.products += 2;
  chain_.update(factors, update, q, v);
}

}  // namespace sympex::detail
