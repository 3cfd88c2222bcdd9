#pragma once

#include <cstdint>
#include <mutex>
#include <vector>

#include "lqr/short_flow.hpp"

namespace sympex::lqr {

/// The solution of [x; p]' = H[x; p] with x(0) given and p(T) = F x(T), at any time in between.
///
/// It is stable for any T and needs no stabilising Riccati solution. Time and memory grow with
/// log T. Q and F must be positive semidefinite. Safe to use from several threads.
class FiniteHorizon {
 public:
  /// Throws InputError if the matrices do not fit in memory, and NumericalError if the solution
  /// overflows or is lost to rounding.
  FiniteHorizon(const SparseMatrix& hamiltonian, const SparseMatrix& terminal, ConstView x0,
                double horizon);

  /// Fills `state` with [x; p] at time t.
  void state_at(double t, View state) const;

 private:
  /// The flow over an interval, in a form that holds no growing exponential where the solution has
  /// none: x(end) = Φ x(start) - W p(end) and p(start) = V x(start) + Φᵀ p(end).
  struct Interval {
    Interval(Matrix phi, const Matrix& w, const Matrix& v);

    /// Both also take `change` to the Φ - I of their result: from exp(tH) - I, and from this one's.
    static Interval of_flow(Matrix& change);
    Interval doubled(Matrix& change) const;

    Matrix phi;
    Matrix w;
    Matrix v;
    Lu coupling;  // I + WV
  };

  /// [x; p] where the two halves of the interval with this index meet.
  struct Midpoint {
    std::int64_t index = -1;
    Vector point;
  };

  Vector point_at(double t, bool from_left = false) const;
  Vector with_offset(Vector point) const;
  bool pieces_meet() const;

  double horizon_;
  Vector scale_;
  Matrix offset_;                 // S; below, p stands for the costate less Sx.
  ShortFlow short_flow_;          // For the balanced x and that p.
  std::vector<Interval> halves_;  // Of lengths T/2, T/4 and so on.
  Vector first_;
  Vector last_;

  mutable std::mutex mutex_;
  mutable std::vector<Midpoint> midpoints_;  // The last found at each depth; runs go in order.
};

}  // namespace sympex::lqr
