#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <optional>
#include <vector>

/// Functions of time as piecewise polynomials.
namespace sympex::detail::forcing {

/// Degree 16 follows a sine over three radians to rounding, and its powers are still well scaled.
constexpr std::size_t most_terms = 17;
using Terms = std::array<double, most_terms>;

/// Σ coefficients[k]·sᵏ for s from 0 to 1. It has no terms where it is zero.
struct Polynomial {
  std::size_t terms = 0;
  Terms coefficients{};

  double operator()(double s) const;

  /// The polynomial p(offset + length·s).
  Polynomial part(double offset, double length) const;

  /// The derivatives of all orders at s = 0.
  Terms derivatives() const;
};

/// A polynomial over the times from `begin` up to `end`. Only a constant may have no bounds.
struct Piece {
  double begin;
  double end;
  Polynomial polynomial = {};

  /// The part from one time to another, which may lie before it.
  Polynomial between(double from, double to) const;
};

/// The times at which a piece is sampled: Chebyshev's, with the ends moved just inside.
class Nodes {
 public:
  /// Times below `least_time` in magnitude count as rounded like it.
  Nodes(double begin, double end, double least_time);

  const Terms& times() const { return times_; }

  /// The least step in time that matters here.
  double grain() const { return grain_; }

  /// The Chebyshev coefficients of the polynomial with these values at times().
  Terms series(Terms values) const;

 private:
  double begin_, width_, grain_;
  Terms times_{};
};

/// A Chebyshev series over [0, 1] in powers of s, without its last terms below `floor`.
Polynomial to_powers(const Terms& series, double floor);

/// function(t), or its value a grain later where it has none at that one time, as sin(t)/t at 0.
double value_near(const std::function<double(double)>& function, double t, double grain);

/// How closely a function is to be followed.
struct Resolution {
  double accuracy;    ///< Relative to its magnitude nearby, or to `magnitude` if that is larger.
  double magnitude;   ///< See `accuracy`.
  double noise;       ///< An absolute error that will do where shorter pieces gain little.
  double least_time;  ///< As for Nodes.
  std::size_t scan;   ///< Evenly spaced times that are checked besides the nodes.
  double brief = 0;   ///< A piece shorter than this may exceed `noise` in proportion.
};

/// Pieces from the first of the rising `edges` to the last, which end at each edge and at every
/// jump and kink. Nothing if that takes more than some hundred thousand beyond the edges.
std::optional<std::vector<Piece>> resolve(const std::function<double(double)>& function,
                                          const std::vector<double>& edges,
                                          const Resolution& resolution);

}  // namespace sympex::detail::forcing
