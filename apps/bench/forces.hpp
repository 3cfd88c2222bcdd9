#pragma once

// The benchmark's problems for the peers, made from the files that a model's peer_input() names.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <utility>

#include "peer.hpp"
#include "stencils.hpp"
#include "sympex/krylov/operator.hpp"

namespace bench {

inline double dot(const double* x, const double* y, std::size_t count) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::size_t i = 0; i < count; ++i) sum += x[i] * y[i];
  return sum;
}

/// The arrays of a call do not overlap.
struct Forces {
  double energy(const double* q, const double* v, std::size_t count, double time) const {
    return dot(v, v, count) / 2 + potential(q, time);
  }

  std::function<void(const double* q, double time, double* a)> acceleration;
  std::function<double(const double* q, double time)> potential;  ///< for runs that have looks
};

/// The factor of the source: a Ricker wavelet, or a record that is linear between its samples.
inline std::function<double(double)> read_history() {
  if (given("record")) {
    return [samples = read_array("record"), step = read_number("record_step")](double time) {
      const std::size_t k = std::min(static_cast<std::size_t>(time / step), samples.size() - 2);
      return samples[k] + (time / step - static_cast<double>(k)) * (samples[k + 1] - samples[k]);
    };
  }
  return [frequency = read_number("frequency"), delay = read_number("delay")](double time) {
    const double square = std::pow(M_PI * frequency * (time - delay), 2);
    return (1 - 2 * square) * std::exp(-square);
  };
}

/// The linear part, called as a stencil is, with a source, a cubic term, a sine or none of them.
template <class Linear>
Forces with_site_terms(const Linear& linear, std::size_t count) {
  const std::function<double(const double*, double)> elastic_energy =
      [linear, count, a = Vector(count)](const double* q, double) mutable {
        linear(q, a.data(), nothing_more);
        return -dot(q, a.data(), count) / 2;
      };
  if (given("source")) {
    const Vector shape = read_array("source");
    const auto history = read_history();
    return {[=](const double* q, double time, double* a) {
              linear(q, a, [f = shape.data(), factor = history(time)](std::size_t k, double sum) {
                return sum + factor * f[k];
              });
            },
            [=](const double* q, double time) {
              return elastic_energy(q, time) - history(time) * dot(q, shape.data(), count);
            }};
  }
  if (given("quartic")) {
    const double quartic = read_number("quartic"), onsite = read_number("onsite");
    return {[=](const double* q, double, double* a) {
              linear(q, a, [=](std::size_t k, double sum) {
                return sum - q[k] * (onsite + quartic * q[k] * q[k]);
              });
            },
            [=](const double* q, double time) {
              double sum = 0;
              for (std::size_t k = 0; k < count; ++k) {
                sum += q[k] * q[k] * (2 * onsite + quartic * q[k] * q[k]);
              }
              return elastic_energy(q, time) + sum / 4;
            }};
  }
  if (given("sine_gordon")) {
    // The sine has its own loop, since a call would keep the stencil from being vectorised.
    const double coupling = read_number("sine_gordon");
    return {[=](const double* q, double, double* a) {
              linear(q, a, nothing_more);
              for (std::size_t k = 0; k < count; ++k) a[k] -= coupling * std::sin(q[k]);
            },
            [=](const double* q, double time) {
              double sum = 0;
              for (std::size_t k = 0; k < count; ++k) sum += 1 - std::cos(q[k]);
              return elastic_energy(q, time) + coupling * sum;
            }};
  }
  return {[=](const double* q, double, double* a) { linear(q, a, nothing_more); }, elastic_energy};
}

/// -Δ²q, as two five-point stencils.
inline Forces plate(std::size_t side, double weight) {
  return {[inner = Laplacian<2>(side, weight), outer = Laplacian<2>(side, -weight),
           curvature = Vector(side * side)](const double* q, double, double* a) mutable {
            inner(q, curvature.data(), nothing_more);
            outer(curvature.data(), a, nothing_more);
          },
          nullptr};
}

/// A chain between walls, whose bonds pull with r + αr².
inline Forces fput_chain(std::size_t count, double alpha) {
  const std::size_t last = count - 1;
  return {[=](const double* q, double, double* __restrict a) {
            const auto pull = [alpha](double left, double here, double right) {
              return (left + right - 2 * here) * (1 + alpha * (right - left));
            };
            a[0] = pull(0, q[0], q[1]);
            for (std::size_t i = 1; i < last; ++i) a[i] = pull(q[i - 1], q[i], q[i + 1]);
            a[last] = pull(q[last - 1], q[last], 0);
          },
          [=](const double* q, double) {
            const auto bond = [alpha](double r) { return r * r * (0.5 + alpha / 3 * r); };
            double sum = bond(q[0]) + bond(-q[last]);
            for (std::size_t i = 0; i < last; ++i) sum += bond(q[i + 1] - q[i]);
            return sum;
          }};
}

inline Forces sparse_product(const sympex::SparseMatrix& matrix) {
  const auto product = [matrix](const double* q, double* __restrict a, auto site) {
    const int* column = matrix.column_index.data();
    const double* value = matrix.values.data();
    for (std::size_t row = 0; row < matrix.rows; ++row) {
      double sum = 0;
      for (int k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k) {
        sum += value[k] * q[column[k]];
      }
      a[row] = site(row, sum);
    }
  };
  return with_site_terms(product, matrix.rows);
}

/// M⁻¹·force(q). Odeint has no sparse solver, so it borrows the one that sympex uses.
inline Forces with_mass(const Forces& forces, const sympex::SparseMatrix& mass) {
  return {[force = forces.acceleration, solver = sympex::factorize_symmetric(mass),
           count = mass.rows](const double* q, double time, double* a) {
            force(q, time, a);
            const sympex::View right_side(a, count);
            solver->solve({&right_side, 1}, 0);
          },
          nullptr};
}

/// The forces on `count` coordinates that the files in the current folder describe.
inline Forces read_forces(std::size_t count) {
  if (given("force")) {
    const Forces forces = sparse_product(read_square_matrix("force"));
    return given("mass") ? with_mass(forces, read_square_matrix("mass")) : forces;
  }
  if (given("alpha")) return fput_chain(count, read_number("alpha"));
  const std::size_t axes = read_array("shape").size();
  const auto side = static_cast<std::size_t>(read_number("shape"));
  if (given("bonds")) {
    return axes == 1 ? with_site_terms(Divergence<1>(side, read_array("bonds")), count)
                     : with_site_terms(Divergence<2>(side, read_array("bonds")), count);
  }
  const double weight = read_number("weight");
  if (given("plate")) return plate(side, weight);
  if (axes == 1) return with_site_terms(Laplacian<1>(side, weight), count);
  if (axes == 2) return with_site_terms(Laplacian<2>(side, weight), count);
  return with_site_terms(Laplacian<3>(side, weight), count);
}

}  // namespace bench
