#pragma once

#include <random>

#include "bases/counted_operator.hpp"
#include "control/choice/fixed_plans.hpp"
#include "flows/recent.hpp"
#include "operators/folded_chain.hpp"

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

  /// The state that the other members work on.
  void load(ConstView x) { chain_.fold(x, q_, v_); }
  void store(View x) const { chain_.unfold(q_, v_, x); }

  /// x ← R(tH)x.
  void step(std::size_t pairs, double t);

  /// A bound on the relative error after `count` steps of length t, in the energy norm.
  ///
  /// That error is the share of the state in modes whose phases are lost by then. A Butterworth
  /// filter picks those out, with as many solves as the step has for each of q and v.
  double error_after(std::size_t pairs, double t, double count);

 private:
  using Complex = FoldedChain::Complex;

  void factorize(Complex z, FoldedChain::Factors& factors);
  void update(const FoldedChain::Factors& factors, const FoldedChain::Update& update,
              FoldedChain::Vector& q, FoldedChain::Vector& v);

  /// The factors for one length of time, which is then taken for all that are nearly the same.
  struct Step {
    double length;
    std::vector<FoldedChain::Factors> factors;
    double shaken_length = 0;
    std::size_t uses = 0, next_renewal = 0;
  };

  void renew(Step& step);

  CountedOperator& hamiltonian_;
  FoldedChain chain_;
  std::vector<Complex> poles_;  // one of each pair
  Recent<Step> steps_;
  std::minstd_rand random_;
  FoldedChain::Factors filter_;
  FoldedChain::Vector q_, v_, fast_q_, fast_v_;
};

}  // namespace sympex::detail
