#pragma once

#include <memory>
#include <vector>

#include "loads/pieces.hpp"
#include "sympex/integrators/loads.hpp"

namespace sympex::detail::forcing {

/// The times from `start` to `end`, which may lie before it, to be passed in steps of about `step`.
struct TimeSpan {
  double start;
  double end;
  double step;

  double length() const;
  bool is_forward() const { return end >= start; }
};

/// A history in pieces.
class Piecewise {
 public:
  virtual ~Piecewise() = default;

  /// The piece that goes on from t in that direction.
  virtual Piece piece_from(double t, bool forward) = 0;

  /// The relative error of the pieces where noise has kept it above the tolerance, and else 0.
  virtual double error() const { return 0; }
};

using PiecewisePtr = std::shared_ptr<Piecewise>;

/// How a function is sampled. A table needs none of it.
struct Sampling {
  /// Near rounding whatever the tolerance, which costs little for a scalar: a step between two
  /// pieces would set the stiffest modes ringing.
  static constexpr double finest = 1e-14;

  double noise;              ///< The relative error that will do for a function that is noisy.
  std::size_t scan;          ///< Evenly spaced times of the span at which it is checked.
  double accuracy = finest;  ///< Relative.
  double brief = 0;          ///< As in Resolution.
};

/// Resolves a function as it is needed, also outside the span.
PiecewisePtr make_piecewise(const History& history, const TimeSpan& span, const Sampling& sampling);

/// From pieces that rise in time. It is zero between and outside them.
PiecewisePtr make_piecewise(std::vector<Piece> pieces);

/// `begin`, the breaks that the history knows between, and `end`.
std::vector<double> known_edges(const History& history, double begin, double end);

}  // namespace sympex::detail::forcing
