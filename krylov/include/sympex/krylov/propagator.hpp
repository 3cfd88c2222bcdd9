#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "sympex/krylov/operator.hpp"
#include "sympex/krylov/options.hpp"

namespace sympex {

/// Applies functions of one Hamiltonian matrix to vectors, keeping its workspace, its choice of
/// basis and its shift between calls. Use one per thread; they may share an operator.
///
/// Every call throws InputError for a wrong size or a value that is not finite, and NumericalError
/// where it cannot meet the tolerance. A result may be the same array as an input.
class Propagator {
 public:
  explicit Propagator(OperatorPtr hamiltonian, KrylovOptions options = {});
  Propagator(Propagator&&) noexcept;
  Propagator& operator=(Propagator&&) noexcept;
  ~Propagator();

  /// y = f(tH)u.
  KrylovReport apply(MatrixFunction f, double t, ConstView u, View y);

  /// y[i] = f(times[i]·H)u. For exp and the φ-functions, times of one sign share their bases.
  KrylovReport apply(MatrixFunction f, const std::vector<double>& times, ConstView u,
                     const std::vector<View>& y);

  /// y = Σₖ φₖ(tH)u[k] for k = 0 to at most 4, with φ₀ = exp. An empty view stands for zero.
  KrylovReport apply_sum(double t, const std::vector<ConstView>& u, View y);

  /// y = x + tφ₁(tH)(Hx + b), the state after time t of x' = Hx + b. With a J-orthogonal basis this
  /// conserves that system's energy at any dimension. An empty b stands for zero.
  KrylovReport advance(double t, ConstView x, ConstView b, View y);

  /// Begins the solution of x' = Hx + b from x at time 0 to time `end`, for state_at() to read.
  /// Any other call ends it.
  void start(ConstView x, ConstView b, double end);

  /// times(k) is the k-th time that will be read, from k = 0, and `end` for every k past the last.
  using Times = std::function<double(std::size_t)>;

  /// The same with the times told in advance, so that one pass over a basis can serve many of them.
  /// Others may still be read.
  void start(ConstView x, ConstView b, double end, const Times& times);

  /// y = x(t), for times in order from 0 to `end`. A basis serves for as long as it stays accurate.
  /// The estimate in the report is for all of [0, t]; where growing modes or rounding push it past
  /// the tolerance, the caller decides what to do.
  KrylovReport state_at(double t, View y);

  /// Declares that the coming calls are the steps of one run, whose times add up to `duration` in
  /// magnitude. They then share the tolerance and the cost of a factorisation, and a share below
  /// the rounding floor is raised to it instead of being an error. 0 makes calls stand alone again.
  /// Each further run is taken to continue the last, whose errors are by then part of the state:
  /// the share of the fastest modes that may go unresolved grows as the root of the number of runs.
  void plan(double duration);

  /// The work of advance(t, x, {}, y) in a run, in the units of SolveCost. It is a prediction, the
  /// same on all ranks, and it falls once steps have shown that the state is smooth.
  double flow_cost(double t);

  /// While held, a basis is never smaller than the last, so that results depend smoothly on the
  /// input and a fixed-point iteration can converge to rounding.
  void hold_dimension(bool hold);

 private:
  class Engine;
  std::unique_ptr<Engine> engine_;
};

/// y = f(tH)u, for a single use. Throws as Propagator does.
KrylovReport apply(const OperatorPtr& hamiltonian, MatrixFunction f, double t, ConstView u, View y,
                   const KrylovOptions& options = {});

}  // namespace sympex
