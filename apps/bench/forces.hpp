#pragma once

// The accelerations of the benchmark's problems, as a careful Odeint user would write them.

#include <cmath>
#include <cstddef>
#include <functional>
#include <utility>
#include <vector>

#include "peer.hpp"
#include "sympex/krylov/operator.hpp"

namespace bench {

/// acceleration(q, a). The arrays do not overlap.
using Acceleration = std::function<void(const double*, double*)>;

/// weight·(the sum of the neighbours - 2·Axes·centre) on a cube of points, with zeros around it.
template <int Axes>
class Laplacian {
 public:
  Laplacian(std::size_t side, double weight) : side_(side), weight_(weight), zeros_(side) {}

  void operator()(const double* q, double* a) const {
    const std::size_t plane = side_ * side_;
    for (std::size_t i = 0; i < (Axes > 2 ? side_ : 1); ++i) {
      for (std::size_t j = 0; j < (Axes > 1 ? side_ : 1); ++j) {
        const std::size_t first = i * plane + j * side_;
        const double* row = q + first;
        apply_row(row, j > 0 ? row - side_ : zeros_.data(),
                  Axes > 1 && j + 1 < side_ ? row + side_ : zeros_.data(),
                  i > 0 ? row - plane : zeros_.data(),
                  Axes > 2 && i + 1 < side_ ? row + plane : zeros_.data(), a + first);
      }
    }
  }

 private:
  void apply_row(const double* row, const double* north, const double* south, const double* above,
                 const double* below, double* __restrict a) const {
    const double weight = weight_;
    const auto at = [&](std::size_t k, double left, double right) {
      double sum = left + right - 2 * Axes * row[k];
      if constexpr (Axes > 1) sum += north[k] + south[k];
      if constexpr (Axes > 2) sum += above[k] + below[k];
      return weight * sum;
    };
    const std::size_t last = side_ - 1;
    a[0] = at(0, 0, row[1]);
    for (std::size_t k = 1; k < last; ++k) a[k] = at(k, row[k - 1], row[k + 1]);
    a[last] = at(last, row[last - 1], 0);
  }

  std::size_t side_;
  double weight_;
  std::vector<double> zeros_;
};

/// -Δ²q, as two five-point stencils.
inline Acceleration plate(std::size_t side, double weight) {
  return [inner = Laplacian<2>(side, weight), outer = Laplacian<2>(side, -weight),
          curvature = std::vector<double>(side * side)](const double* q, double* a) mutable {
    inner(q, curvature.data());
    outer(curvature.data(), a);
  };
}

inline Acceleration sine_gordon(std::size_t count, double weight) {
  return [count, laplacian = Laplacian<1>(count, weight)](const double* q, double* a) {
    laplacian(q, a);
    for (std::size_t i = 0; i < count; ++i) a[i] -= std::sin(q[i]);
  };
}

/// A chain between walls, whose bonds pull with r + αr².
inline Acceleration fput_chain(std::size_t count, double alpha) {
  return [last = count - 1, alpha](const double* q, double* __restrict a) {
    const auto pull = [alpha](double left, double here, double right) {
      return (left + right - 2 * here) * (1 + alpha * (right - left));
    };
    a[0] = pull(0, q[0], q[1]);
    for (std::size_t i = 1; i < last; ++i) a[i] = pull(q[i - 1], q[i], q[i + 1]);
    a[last] = pull(q[last - 1], q[last], 0);
  };
}

inline Acceleration sparse_product(sympex::SparseMatrix matrix) {
  return [matrix = std::move(matrix)](const double* q, double* __restrict a) {
    const int* column = matrix.column_index.data();
    const double* value = matrix.values.data();
    for (std::size_t row = 0; row < matrix.rows; ++row) {
      double sum = 0;
      for (int k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k) {
        sum += value[k] * q[column[k]];
      }
      a[row] = sum;
    }
  };
}

/// M⁻¹·force(q). Odeint has no sparse solver, so it borrows the one that sympex uses.
inline Acceleration with_mass(Acceleration force, const sympex::SparseMatrix& mass) {
  return [force = std::move(force), solver = sympex::factorize_symmetric(mass), count = mass.rows](
             const double* q, double* a) {
    force(q, a);
    const sympex::View right_side(a, count);
    solver->solve({&right_side, 1}, 0);
  };
}

/// The acceleration that the files in the current folder describe.
inline Acceleration read_acceleration() {
  if (given("force")) {
    const Acceleration force = sparse_product(read_square_matrix("force"));
    return given("mass") ? with_mass(force, read_square_matrix("mass")) : force;
  }
  const Vector shape = read_array("shape");
  const auto side = static_cast<std::size_t>(shape[0]);
  if (given("alpha")) return fput_chain(side, read_array("alpha")[0]);
  const double weight = read_array("weight")[0];
  if (given("plate")) return plate(side, weight);
  if (given("sine_gordon")) return sine_gordon(side, weight);
  if (shape.size() == 1) return Laplacian<1>(side, weight);
  if (shape.size() == 2) return Laplacian<2>(side, weight);
  return Laplacian<3>(side, weight);
}

}  // namespace bench
