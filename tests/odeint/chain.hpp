#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>
#include <vector>

#include "sympex/krylov/sparse_matrix.hpp"

namespace odeint_test {

using Vector = std::vector<double>;
using Pair = std::pair<Vector, Vector>;
using Plain = std::function<void(const Vector& x, Vector& dxdt, double t)>;

inline constexpr double pi = 3.141592653589793;

/// Pendulums between two walls, coupled by springs: q'' = coupling·Δq - gravity·sin q.
struct Chain {
  double coupling = 100;
  double gravity = 1;

  void operator()(const Vector& q, Vector& dpdt) const {
    const std::size_t n = q.size();
    for (std::size_t i = 0; i < n; ++i) {
      const double left = i > 0 ? q[i - 1] : 0;
      const double right = i + 1 < n ? q[i + 1] : 0;
      dpdt[i] = coupling * (left - 2 * q[i] + right) - gravity * std::sin(q[i]);
    }
  }

  double energy(const Pair& x) const {
    const auto& [q, p] = x;
    double sum = coupling * q.back() * q.back() / 2;
    for (std::size_t i = 0; i < q.size(); ++i) {
      const double stretch = q[i] - (i > 0 ? q[i - 1] : 0);
      sum += (p[i] * p[i] + coupling * stretch * stretch) / 2 + gravity * (1 - std::cos(q[i]));
    }
    return sum;
  }

  /// H of the springs alone.
  sympex::SparseMatrix linear_part(int n) const {
    std::vector<sympex::Triplet> entries;
    for (int i = 0; i < n; ++i) {
      entries.push_back({i, n + i, 1});
      entries.push_back({n + i, i, -2 * coupling});
      if (i > 0) entries.push_back({n + i, i - 1, coupling});
      if (i + 1 < n) entries.push_back({n + i, i + 1, coupling});
    }
    return sympex::SparseMatrix::from_triplets(2 * n, 2 * n, entries);
  }
};

/// The chain whose lowest mode has a frequency near π, whatever its length.
inline Chain string_of(std::size_t n, double gravity = 1) {
  return {static_cast<double>((n + 1) * (n + 1)), gravity};
}

/// The lowest mode in q and the second in p.
inline Pair smooth_state(std::size_t n, double amplitude = 0.5) {
  Pair x{Vector(n), Vector(n)};
  for (std::size_t i = 0; i < n; ++i) {
    const double angle = pi * static_cast<double>(i + 1) / static_cast<double>(n + 1);
    x.first[i] = amplitude * std::sin(angle);
    x.second[i] = amplitude * std::sin(2 * angle) / 2;
  }
  return x;
}

inline Vector joined(const Pair& x) {
  Vector flat = x.first;
  flat.insert(flat.end(), x.second.begin(), x.second.end());
  return flat;
}

inline Pair halves(const Vector& x) {
  const auto middle = x.begin() + x.size() / 2;
  return {{x.begin(), middle}, {middle, x.end()}};
}

/// f(q, dpdt) in the plain form.
inline Plain plain(const std::function<void(const Vector&, Vector&)>& force) {
  return [force](const Vector& x, Vector& dxdt, double) {
    const auto [q, p] = halves(x);
    Vector dpdt(q.size());
    force(q, dpdt);
    dxdt = joined({p, dpdt});
  };
}

/// The largest difference; NaN if there is one.
inline double distance(const Vector& a, const Vector& b) {
  double largest = a.size() == b.size() ? 0 : HUGE_VAL;
  for (std::size_t i = 0; i < std::min(a.size(), b.size()); ++i) {
    if (std::isnan(a[i] - b[i])) return NAN;
    largest = std::max(largest, std::abs(a[i] - b[i]));
  }
  return largest;
}

inline double distance(const Pair& a, const Pair& b) {
  return distance(joined(a), joined(b));
}

}  // namespace odeint_test
