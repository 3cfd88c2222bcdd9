#pragma once

#include <array>
#include <boost/numeric/odeint/integrate/integrate_adaptive.hpp>
#include <boost/numeric/odeint/stepper/generation.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_fehlberg78.hpp>
#include <cmath>
#include <random>

#include "support/models.hpp"
#include "sympex/integrators/run.hpp"

namespace sympex::testing {

/// A seeded nonlinear problem on a chain of sites, with its equation for an independent solver.
class SweepProblem : public System {
 public:
  enum class Kind {
    fput,
    pendulums,
    stiff_soft,
    wave,
    loaded,
    pumped,
    damped,
    contact,
    schroedinger
  };
  static constexpr std::array names{"fput",   "pendulums", "stiff_soft", "wave",        "loaded",
                                    "pumped", "damped",    "contact",    "schroedinger"};

  explicit SweepProblem(unsigned seed)
      : kind(static_cast<Kind>(seed % names.size())), random_(seed) {
    const bool is_grid = kind == Kind::wave || kind == Kind::schroedinger;
    n_ = static_cast<int>(is_grid ? between(24, 80) : between(2, 14));
    end = is_grid ? between(2, 10) : between(10, 150);
    looks = static_cast<int>(between(1, 200));
    accuracy = between(1e-9, 1e-3);
    strength_ = between(0.1, 2);
    frequency_ = between(0.3, 3);
    const double stiff = between(100, 3000), weak = between(0.01, 1);
    for (int j = 0; j <= n_; ++j) {
      springs_.push_back(is_grid                                  ? std::pow(n_ / 12.0, 2)
                         : kind == Kind::stiff_soft && j % 2 == 1 ? stiff
                         : kind == Kind::pendulums                ? weak
                                                                  : between(0.7, 1.4));
    }
    initial.resize(2 * n_);
    const double amplitude = between(0.3, 1.5), roughness = between(1e-4, 0.3);
    for (int i = 0; i < n_; ++i) {
      const double x = (i + 1.0) / (n_ + 1);
      const double shape = is_grid ? std::exp(-60 * std::pow(x - 0.45, 2)) : std::sin(M_PI * x);
      initial[i] = kind == Kind::stiff_soft
                       ? amplitude * (i / 2 % 2 + between(1, 2) / std::sqrt(stiff) - 0.5) / 2
                       : amplitude * shape;
      initial[n_ + i] = roughness * (is_grid ? shape * std::sin(20 * x) : between(1, 3) - 2);
    }
    if (kind == Kind::loaded || kind == Kind::pumped) initial.assign(initial.size(), 0.0);
    if (kind == Kind::loaded || kind == Kind::damped) {
      Vector shape(n_, 0.0);
      shape[0] = 1;
      loads_.emplace_back(shape, [this](double t) { return drive(t); });
    }
    const SparseMatrix k = stiffness();
    hamiltonian_ = kind == Kind::schroedinger ? make_operator(hamiltonian_of({}, k, scaled(k, -1)))
                                              : make_second_order_operator(k);
  }

  OperatorPtr linear_part() const override { return hamiltonian_; }
  Remainder remainder() const override {
    return kind == Kind::schroedinger ? Remainder::general : Remainder::position;
  }
  bool is_time_dependent() const override { return kind == Kind::pumped; }
  const std::vector<Load>& loads() const override { return loads_; }
  Damping damping() const override {
    return kind == Kind::damped ? Damping{0.05, 0.02} : Damping{};
  }
  double potential(ConstView /*x*/, double /*t*/) const override { return 0; }

  void force(ConstView x, double t, View g) const override {
    for (int i = 0; i < n_; ++i) {
      const double q = x[i], p = x[n_ + i];
      g[i] = kind == Kind::schroedinger ? -strength_ * (q * q + p * p) * p : 0;
      g[n_ + i] = strength_ * pull(x, i, t);
    }
  }

  /// The states at the looks, by Odeint. The error estimate of Fehlberg's pair overlooks kinks.
  std::vector<Vector> reference(double tolerance) const {
    namespace odeint = boost::numeric::odeint;
    return kind == Kind::contact ? solved(odeint::runge_kutta_dopri5<Vector>(), tolerance)
                                 : solved(odeint::runge_kutta_fehlberg78<Vector>(), tolerance);
  }

  /// The energy norm and the norm of q; for Schrödinger's equation twice the 2-norm.
  std::array<double, 2> norms(ConstView x) const {
    double elastic = 0, q = 0, p = 0;
    for (int i = 0; i < n_; ++i) {
      elastic += x[i] * restoring(x.q(), i);
      q += x[i] * x[i];
      p += x[n_ + i] * x[n_ + i];
    }
    if (kind == Kind::schroedinger) return {std::sqrt(q + p), std::sqrt(q + p)};
    return {std::sqrt(elastic + p), std::sqrt(q)};
  }

  TimeGrid grid() const { return {0, end, end / looks}; }

  Kind kind;
  double end = 0, accuracy = 0;
  int looks = 0;
  Vector initial;

 private:
  /// Evenly spread in the logarithm.
  double between(double low, double high) {
    return low * std::pow(high / low, static_cast<double>(random_()) / std::mt19937::max());
  }

  template <class Stepper>
  std::vector<Vector> solved(const Stepper& stepper, double tolerance) const {
    namespace odeint = boost::numeric::odeint;
    const auto rate = [this](const Vector& x, Vector& dx, double t) {
      const ConstView q = ConstView(x).q(), p = ConstView(x).p();
      force(x, t, dx);
      for (int i = 0; i < n_; ++i) {
        dx[i] += kind == Kind::schroedinger ? restoring(p, i) : p[i];
        dx[n_ + i] -=
            restoring(q, i) + damping().mass * p[i] + damping().stiffness * restoring(p, i);
      }
      if (!loads_.empty()) dx[n_] += drive(t);
    };
    std::vector<Vector> states{initial};
    for (int k = 0; k < looks; ++k) {
      Vector x = states.back();
      odeint::integrate_adaptive(odeint::make_controlled(tolerance, tolerance, 0.1, stepper), rate,
                                 x, grid().time(k), grid().time(k + 1), 1e-3);
      states.push_back(x);
    }
    return states;
  }

  double stretch(ConstView q, int j) const { return (j < n_ ? q[j] : 0) - (j > 0 ? q[j - 1] : 0); }
  double restoring(ConstView q, int i) const {
    return springs_[i] * stretch(q, i) - springs_[i + 1] * stretch(q, i + 1);
  }

  SparseMatrix stiffness() const {
    std::vector<Triplet> entries;
    for (int i = 0; i < n_; ++i) {
      entries.push_back({i, i, springs_[i] + springs_[i + 1]});
      if (i == 0) continue;
      entries.push_back({i, i - 1, -springs_[i]});
      entries.push_back({i - 1, i, -springs_[i]});
    }
    return SparseMatrix::from_triplets(n_, n_, entries);
  }

  /// A wave packet in the first half of the run.
  double drive(double t) const {
    return 0.5 * std::sin(frequency_ * t) * std::exp(-std::pow((t - 0.3 * end) / (0.06 * end), 2));
  }

  double pull(ConstView x, int i, double t) const {
    const double q = x[i], left = stretch(x, i), right = stretch(x, i + 1);
    switch (kind) {
      case Kind::fput:
      case Kind::stiff_soft:
        return right * right * right - left * left * left;
      case Kind::pendulums:
        return -std::sin(q);
      case Kind::pumped:
        return drive(t) * std::cos(q + i) - q * q * q;
      case Kind::contact:  // a wall, at which the force's second derivative jumps
        return q > 0.2 ? -10 * (q - 0.2) * (q - 0.2) : 0;
      case Kind::schroedinger:
        return (q * q + x[n_ + i] * x[n_ + i]) * q;
      default:
        return -q * q * q;
    }
  }

  std::mt19937 random_;
  int n_ = 0;
  double strength_ = 0, frequency_ = 0;
  Vector springs_;
  std::vector<Load> loads_;
  OperatorPtr hamiltonian_;
};

}  // namespace sympex::testing
