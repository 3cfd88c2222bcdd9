#pragma once

#include <bitset>

#include "bases/basis.hpp"
#include "flows/chebyshev_recurrence.hpp"
#include "flows/recent.hpp"
#include "projected/bessel_series.hpp"

namespace sympex::detail {

/// exp and the φ-functions as Chebyshev series, summed until their terms are lost in rounding.
///
/// With C = cos(tΩ), S = sin(tΩ)/Ω and Ω² = M⁻¹K, a second-order system moves by
///
///   q₊ = Cq + Sv,  v₊ = Cv - Ω²Sq,
///
/// so one recurrence from q and one from v give both halves. Its states are [q; v] here, v = M⁻¹p.
class ChebyshevMap {
 public:
  /// Bit 2k is for the q of term k, and the next for its p.
  using Halves = std::bitset<2 * term_count>;

  /// The spectrum of H is taken to lie on the imaginary axis, up to `frequency`.
  ChebyshevMap(CountedOperator& hamiltonian, double frequency);

  /// Tells of further uses. Each cuts the same terms, so many of them call for longer series.
  void expect_uses(double count);

  /// Whether there are series for this time.
  bool knows(double t) { return expansions_.find(t) != nullptr; }

  /// Whether to find out how far the polynomials grow.
  void watch_growth(bool watches) { watches_growth_ = watches; }

  /// y = Σₖ φₖ(tH)uₖ, of whose halves only `present` are not zero. y may be a term, and is in
  /// velocities. So are the terms, unless they have `momenta`.
  void step(double t, const Terms& terms, Halves present, bool momenta, View y);

  /// Makes the state a time t after `now` from the one a time t before it, in half the products:
  ///
  ///   q₊ = 2Cq - q₋,  v₊ = v₋ - 2Ω²Sq.
  ///
  /// For second-order systems. Where tΩ is near a multiple of π, errors add up from leap to leap.
  void leap(double t, ConstView now, View before);

  /// Between the halves p and v, which may be the same array.
  void to_velocities(ConstView p, View v) const;
  void to_momenta(ConstView v, View p);

  /// Of the last step or leap: the most terms in a series, and the largest ratio of its last
  /// polynomial to its first.
  std::size_t length() const { return length_; }
  double growth() const { return growth_; }

 private:
  using Pair = std::array<DiffusedCoefficients, 2>;  // into q and into v

  /// The series for one length of time, each made when it is first needed.
  struct Expansion {
    BesselSeries bessel;
    std::array<Pair, 2 * term_count> of_half{};
    Pair of_leap{};
  };

  Expansion& expansion(double t);
  Pair series_of(const BesselSeries& bessel, double t, std::size_t half) const;
  void add_series(ConstView x, Pair& series, View y, double keep_q = 1);
  double size_of(ConstView x);

  CountedOperator& hamiltonian_;
  const SecondOrderOperator* parts_;
  const double* masses_;  // if they are known to be diagonal
  ChebyshevRecurrence recurrence_;
  double uses_ = 0, cut_ = 0;
  Recent<Expansion> expansions_;
  std::array<std::vector<double>, 2 * term_count> kept_;
  std::vector<double> scratch_;
  bool watches_growth_ = false;
  std::size_t length_ = 0;
  double growth_ = 0;
};

}  // namespace sympex::detail
