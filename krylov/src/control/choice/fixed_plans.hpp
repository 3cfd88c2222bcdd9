#pragma once

#include <cstddef>

// The plans of the fixed propagators, from sizes and counts alone.
namespace sympex::detail {

struct ChebyshevTask {
  double radians;   ///< That the fastest mode turns from one reading to the next.
  double readings;  ///< Of one solution.
  double terms;     ///< Vectors in the sum of φ-functions.
  bool is_second_order;
  bool is_step;  ///< Of a scheme, whose flows stay one map each.
};

/// Into how many pieces to cut the time between two readings. All but the first of many equal
/// pieces take half the products, but each piece adds a few.
double chebyshev_pieces(const ChebyshevTask& task);

/// The products with K, or with H, for all readings.
double chebyshev_products(const ChebyshevTask& task);

/// The work of finding the coefficients, in the units of SolveCost.
double chebyshev_setup(const ChebyshevTask& task);

/// One rung of the ladder of diagonal Padé approximants, whose cost and accuracy rise together.
struct PadePlan {
  std::size_t pairs;  ///< Of conjugate poles. The order is four times this.
  double pieces;      ///< Into which a time is cut.

  static PadePlan at_rung(std::size_t rung);

  /// The work for one time, in the units of SolveCost.
  double cost(std::size_t coordinates) const;

  /// The radians in a piece at which a mode's phase is lost after this many pieces in all.
  double cutoff(double count) const;
};

}  // namespace sympex::detail
