#pragma once

#include "odeint/halves.hpp"
#include "schemes/tables.hpp"

namespace sympex::detail {

/// p += kick·force, and then q += drift·diag(inverse_masses)·p. An empty view stands for unit
/// masses.
inline void kick_and_drift(Parts x, double kick, ConstView force, double drift,
                           ConstView inverse_masses) {
  double* __restrict q = x[q_half].data();
  double* __restrict p = x[p_half].data();
  const double* __restrict f = force.data();
  const std::size_t n = x[q_half].size();
  if (kick != 0 && drift != 0 && inverse_masses.empty()) {
    for (std::size_t i = 0; i < n; ++i) q[i] += drift * (p[i] += kick * f[i]);
    return;
  }
  if (kick != 0) {
    for (std::size_t i = 0; i < n; ++i) p[i] += kick * f[i];
  }
  if (drift != 0) {
    for (std::size_t i = 0; i < n; ++i) {
      q[i] += drift * (inverse_masses.empty() ? p[i] : inverse_masses[i] * p[i]);
    }
  }
}

/// One step of a table whose flows are plain drifts, on halves that may lie apart. `force` is that
/// at the start, and force_at(t) gives those that follow. Returns the last.
template <class Force>
ConstView drift_step(const Table& table, ConstView inverse_masses, Parts x, double t, double h,
                     ConstView force, const Force& force_at) {
  double elapsed = 0;
  for (std::size_t i = 0; i < table.flows.size(); ++i) {
    kick_and_drift(x, table.kicks[i] * h, force, table.flows[i] * h, inverse_masses);
    elapsed = i + 1 == table.flows.size() ? 1 : elapsed + table.flows[i];
    if (table.kicks[i + 1] != 0) force = force_at(t + elapsed * h);
  }
  kick_and_drift(x, table.kicks.back() * h, force, 0, {});
  return force;
}

}  // namespace sympex::detail
