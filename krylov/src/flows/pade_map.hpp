#pragma once

#include <random>

#include "bases/counted_operator.hpp"
#include "control/choice/fixed_plans.hpp"
#include "flows/recent.hpp"
#include "operators/cut_chain.hpp"

namespace sympex::detail {

/// The diagonal Padé approximant R of exp, for a chain or ring. As R(-z)R(z) = 1, it is symplectic
/// and reversible, and keeps the energy. Only phases are wrong, and those of slow modes hardly.
///
/// R is a product over pairs of poles s and s̄. With σ = s/t, each takes one complex solve:
///
///   x ← x - (4 Re s/Im s)·Im((σ - H)⁻¹Hx).
class PadeMap {
 public:
  PadeMap(CountedOperator& hamiltonian, const StoredStiffness& stored);

  /// The state that the other members work on. load() returns its energy norm.
  double load(ConstView x);
  double norm() const { return norm_; }
  void store(View x) const { chain_.join(q_, v_, x); }

  /// x ← R(tH)x.
  void step(std::size_t pairs, double t) { apply(pairs, t, nullptr); }

  /// The same, and returns how rough x was: the velocities of zᵐ/D(z) times x, over the norm of x.
  /// D is R's denominator, so the same solves give this filter. It passes the fast modes whole, and
  /// the slow ones by about the root of their error.
  double watched_step(std::size_t pairs, double t);

  /// The factors of a filter that will be asked for again are kept.
  enum class Filter { once, recurring };

  /// A bound on the relative error after `count` steps of length t, in the energy norm.
  ///
  /// That error is the share of the state in modes whose phases are lost by then. A Butterworth
  /// filter picks those out, with as many solves as the step has for each of q and v.
  double error_after(std::size_t pairs, double t, double count, Filter filter = Filter::once);

 private:
  using Complex = CutChain::Complex;

  void apply(std::size_t pairs, double t, CutChain::Vector* filtered);
  void factorize(Complex z, CutChain::Factors& factors);
  void update(const CutChain::Factors& factors, const CutChain::Update& update, CutChain::Vector& q,
              CutChain::Vector& v, CutChain::Vector* sum = nullptr);

  /// The factors for one length of time, which is then taken for all that are nearly the same.
  struct Step {
    double length;
    std::vector<CutChain::Factors> factors;
    double shaken_length = 0;
    std::size_t uses = 0, next_renewal = 0;
  };

  void renew(Step& step);

  CountedOperator& hamiltonian_;
  CutChain chain_;
  std::vector<Complex> poles_;  // one of each pair
  std::vector<Complex> filter_weights_;
  double norm_ = 0;
  Recent<Step> steps_;
  std::minstd_rand random_;
  CutChain::Factors filter_;
  std::vector<CutChain::Factors> kept_filter_;
  double kept_cutoff_ = 0;
  CutChain::Vector q_, v_, fast_q_, fast_v_;
};

}  // namespace sympex::detail
