#include "flows/pade_map.hpp"

#include <algorithm>
#include <cmath>

#include "control/accuracy/margins.hpp"
#include "control/choice/tuning.hpp"

namespace sympex::detail {
namespace {

using Complex = CutChain::Complex;

/// The poles with Im s > 0, by the iteration of Durand and Kerner on the denominator.
std::vector<Complex> poles_of(std::size_t pairs) {
  using Root = std::complex<long double>;
  const std::size_t degree = 2 * pairs;
  const auto m = static_cast<long double>(degree);
  std::vector<Root> roots(pairs);
  for (std::size_t j = 0; j < pairs; ++j) {
    roots[j] = std::polar(1.6L * m, 2.6L * (static_cast<long double>(j) + 0.5L) / m);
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

/// The αⱼ of zᵐ/D(z) = Σⱼ Re(αⱼ·z/(sⱼ - z))·Πᵢ₍ᵢ<ⱼ₎Rᵢ(z), with Rᵢ the factors of R. They follow
/// from the residues at the poles, from the last to the first.
std::vector<Complex> filter_weights_of(const std::vector<Complex>& poles) {
  const auto both = [&](std::size_t i, Complex z) {
    return (poles[i] + z) * (std::conj(poles[i]) + z);
  };
  std::vector<Complex> weights(poles.size());
  for (std::size_t k = poles.size(); k-- > 0;) {
    const Complex s = poles[k], gap = std::conj(s) - s;
    Complex residue = s * s / gap, before = 1;
    for (std::size_t i = 0; i < poles.size(); ++i) residue *= i == k ? 1.0 : s * s / both(i, -s);
    for (std::size_t i = 0; i < k; ++i) before *= both(i, s) / both(i, -s);
    Complex through = before * both(k, s) / gap;
    for (std::size_t j = k + 1; j < poles.size(); ++j) {
      residue -= through * s / 2.0 *
                 (weights[j] / (poles[j] - s) + std::conj(weights[j]) / (std::conj(poles[j]) - s));
      through *= both(j, s) / both(j, -s);
    }
    weights[k] = 2.0 * residue / (s * before);
  }
  return weights;
}

}  // namespace

PadeMap::PadeMap(CountedOperator& hamiltonian, const StoredStiffness& stored)
    : hamiltonian_(hamiltonian),
      chain_(stored.stiffness().matrix(), stored.stiffness().row_sums(), stored.masses()),
      steps_(tuning::remembered_factors, margins::same_step) {}

double PadeMap::load(ConstView x) {
  chain_.cut(x, q_, v_);
  return norm_ = std::sqrt(chain_.squared_strain(q_) + chain_.squared_speed(v_));
}

double PadeMap::watched_step(std::size_t pairs, double t) {
  fast_v_.assign(v_.size(), {});
  apply(pairs, t, &fast_v_);
  return norm_ == 0 ? 0 : std::sqrt(chain_.squared_speed(fast_v_)) / norm_;
}

void PadeMap::apply(std::size_t pairs, double t, CutChain::Vector* filtered) {
  if (poles_.size() != pairs) {
    poles_ = poles_of(pairs);
    filter_weights_ = filter_weights_of(poles_);
    steps_.clear();
  }
  Step* known = steps_.find(std::abs(t));
  if (known == nullptr) {
    known = &steps_.add(std::abs(t), {std::abs(t), std::vector<CutChain::Factors>(pairs)});
  }
  if (known->uses++ == known->next_renewal) renew(*known);
  // (σ - H)⁻¹Hx = [v/σ + c; σc], with c = -(K + σ²M)⁻¹K(q + v/σ): for a slow mode c is small, and
  // so are its errors.
  for (std::size_t j = 0; j < pairs; ++j) {
    const Complex sigma = poles_[j] / std::copysign(known->shaken_length, t);
    const double weight = 4 * poles_[j].real() / poles_[j].imag();
    const Complex to_q(0, weight);
    update(known->factors[j],
           {1.0 / sigma, 1, -weight * (1.0 / sigma).imag(), to_q, to_q * sigma,
            filter_weights_[j] * sigma},
           q_, v_, filtered);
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
double PadeMap::error_after(std::size_t pairs, double t, double count, Filter filter) {
  if (norm_ == 0) return 0;
  const double cutoff = PadePlan{pairs, 1}.cutoff(count) / t;
  const bool keeps = filter == Filter::recurring;
  const bool is_known = keeps && kept_filter_.size() == pairs && kept_cutoff_ == cutoff;
  if (keeps) {
    kept_filter_.resize(pairs);
    kept_cutoff_ = 0;  // until all factors are there
  }
  fast_q_ = q_;
  fast_v_ = v_;
  for (std::size_t j = 0; j < pairs; ++j) {
    const double angle = M_PI * (static_cast<double>(j) + 0.5) / static_cast<double>(pairs);
    const Complex z = std::polar(cutoff * cutoff, angle);
    CutChain::Factors& factors = keeps ? kept_filter_[j] : filter_;
    if (!is_known) factorize(z, factors);
    const CutChain::Update high_pass{0, 0, 0, {-1, z.real() / z.imag()}, 0, 0};
    update(factors, high_pass, fast_q_, fast_v_);
    update(factors, high_pass, fast_v_, fast_q_);
  }
  if (keeps) kept_cutoff_ = cutoff;
  return 2 * std::sqrt(chain_.squared_strain(fast_q_) + chain_.squared_speed(fast_v_)) / norm_;
}

void PadeMap::factorize(Complex z, CutChain::Factors& factors) {
  ++hamiltonian_.report.factorizations;
  chain_.factorize(z, factors);
}

void PadeMap::update(const CutChain::Factors& factors, const CutChain::Update& update,
                     CutChain::Vector& q, CutChain::Vector& v, CutChain::Vector* sum) {
  ++hamiltonian_.report.solves;
  hamiltonian_.report.products += 2;
  chain_.update(factors, update, q, v, sum);
}

}  // namespace sympex::detail
