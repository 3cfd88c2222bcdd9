#pragma once

#include <cmath>

#include "support/models.hpp"
#include "sympex/integrators/run.hpp"

namespace sympex::testing {

/// Coupled pendulums, U = Σ (1 - cos q) [+ q²p²/8] [- q sin 2t].
class Pendulums : public System {
 public:
  static constexpr int count = 4;

  Pendulums(bool has_momentum, bool is_forced)
      : has_momentum_(has_momentum), is_forced_(is_forced) {}

  OperatorPtr linear_part() const override { return hamiltonian_; }
  Remainder remainder() const override {
    return has_momentum_ ? Remainder::general : Remainder::position;
  }
  bool is_time_dependent() const override { return is_forced_; }

  void force(ConstView x, double t, View g) const override {
    for (int i = 0; i < count; ++i) {
      const double q = x[i], p = x[count + i];
      g[i] = has_momentum_ ? q * q * p / 4 : 0;
      g[count + i] = -std::sin(q) - (has_momentum_ ? q * p * p / 4 : 0) + drive(t);
    }
  }

  double potential(ConstView x, double t) const override {
    double sum = 0;
    for (int i = 0; i < count; ++i) {
      const double q = x[i], p = x[count + i];
      sum += 1 - std::cos(q) + (has_momentum_ ? q * q * p * p / 8 : 0) - q * drive(t);
    }
    return sum;
  }

  static Vector initial() { return {1.1, -0.4, 0.7, 0.2, 0.3, 0.5, -0.6, 0.1}; }

  /// By the classical Runge-Kutta scheme in very short steps.
  Vector reference_at(double end) const {
    constexpr int steps = 4000;
    const double h = end / steps;
    Vector x = initial(), rate(x.size(), 0.0), stage(x.size()), g(x.size());
    for (int step = 0; step < steps; ++step) {
      const Vector start = x;
      for (const auto& [node, weight] : {std::pair(0.0, 1), {0.5, 2}, {0.5, 2}, {1.0, 1}}) {
        for (std::size_t i = 0; i < x.size(); ++i) stage[i] = start[i] + node * h * rate[i];
        matrix_.multiply(stage, rate);
        force(stage, (step + node) * h, g);
        for (std::size_t i = 0; i < x.size(); ++i) x[i] += h * weight / 6 * (rate[i] += g[i]);
      }
    }
    return x;
  }

 private:
  double drive(double t) const { return is_forced_ ? std::sin(2 * t) : 0; }

  bool has_momentum_;
  bool is_forced_;
  SparseMatrix matrix_ = second_order(chain_stiffness(count, 2));
  OperatorPtr hamiltonian_ = make_operator(matrix_);
};

inline RunOptions run_options(Integrator integrator, double end, double step,
                              double tolerance = 1e-13) {
  RunOptions options;
  options.time = {0, end, step};
  options.integrator = integrator;
  options.krylov.tolerance = tolerance;
  return options;
}

}  // namespace sympex::testing
