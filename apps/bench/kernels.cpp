// The hot kernels beside plain loops that only move memory, on one thread. Prints a row for each:
// its rate, the plain loop that it is compared with, that loop's rate, and the ratio of the two.
//
// Every timing sweeps far more than the cache holds. For kernels and plain loops alike, a value
// counts 8 bytes if it is read and 8 if it is written. The two take turns, so they meet the same
// load on the machine.

#include <algorithm>
#include <array>
#include <cstdio>
#include <functional>
#include <numeric>
#include <string>
#include <vector>

#include "bases/columns.hpp"
#include "kernels/matrix_product.hpp"
#include "operators/factorizations.hpp"
#include "operators/panel_factor.hpp"
#include "stopwatch.hpp"
#include "sympex/krylov/detail/large_vector.hpp"
#include "sympex/krylov/runtime.hpp"

namespace {

namespace kernels = sympex::kernels;

constexpr std::size_t length = std::size_t{160} * 160 * 160;
constexpr std::size_t pool_size = 64;
constexpr std::size_t basis_size = 30;

using Group = double* const*;

/// Work on a group of `width` arrays that moves as much as `passes` passes over one array.
struct Sweep {
  std::string name;
  std::size_t width;
  double passes;
  std::function<void(Group)> work;
};

class Pool {
 public:
  Pool() {
    for (std::size_t k = 0; k < pool_size; ++k) arrays_.push_back(storage_[k].data());
  }

  /// Prints the kernel's best rate, and that of the best of the loops.
  void compare(const Sweep& kernel, const std::vector<Sweep>& loops) const {
    for (double* array : arrays_) std::fill_n(array, length, 1.0);
    double best = 0;
    double limit = 0;
    for (int round = 0; round < 8; ++round) {
      best = std::max(best, rate(kernel));
      for (const Sweep& loop : loops) limit = std::max(limit, rate(loop));
    }
    std::printf("| %s | %.1f | %s | %.1f | %.0f %% |\n", kernel.name.c_str(), best / 1e9,
                loops[0].name.c_str(), limit / 1e9, 100 * best / limit);
  }

 private:
  double rate(const Sweep& sweep) const {
    const std::size_t groups = pool_size / sweep.width;
    const bench::Stopwatch watch;
    for (std::size_t k = 0; k < groups; ++k) sweep.work(&arrays_[k * sweep.width]);
    return sweep.passes * static_cast<double>(groups * length * sizeof(double)) / watch.seconds();
  }

  sympex::detail::Columns storage_{length};  // placed in memory as a basis is
  std::vector<double*> arrays_;
};

template <std::size_t Streams>
Sweep summing() {
  return {"sum", Streams, Streams, [](Group x) {
            constexpr std::size_t lanes = 32;  // sums enough that no addition waits for another
            std::array<double, lanes> sums{};
            for (std::size_t i = 0; i < length; i += lanes) {
              for (std::size_t k = 0; k < Streams; ++k) {
#pragma omp simd
                for (std::size_t lane = 0; lane < lanes; ++lane) sums[lane] += x[k][i + lane];
              }
            }
            // Storing the mean keeps the loop from being optimised away.
            x[0][0] = std::accumulate(sums.begin(), sums.end(), 0.0) / (Streams * length);
          }};
}

// One core's bandwidth depends on how many streams it follows, so the best count sets the mark.
std::vector<Sweep> reading() {
  return {summing<1>(), summing<2>(), summing<4>(), summing<8>()};
}

std::vector<Sweep> writing() {
  return {{"y = 2x", 2, 2, [](Group x) {
#pragma omp simd
             for (std::size_t i = 0; i < length; ++i) x[1][i] = 2 * x[0][i];
           }}};
}

std::vector<Sweep> updating() {
  return {{"y += 2x", 2, 3, [](Group x) {
#pragma omp simd
             for (std::size_t i = 0; i < length; ++i) x[1][i] += 2 * x[0][i];
           }}};
}

/// The negative Laplacian on a grid of this shape, with Dirichlet ends.
sympex::SparseMatrix laplacian(const std::vector<int>& shape) {
  const int rows = std::accumulate(shape.begin(), shape.end(), 1, std::multiplies<>());
  std::vector<sympex::Triplet> entries;
  entries.reserve((2 * shape.size() + 1) * rows);
  for (int row = 0; row < rows; ++row) {
    entries.push_back({row, row, 2 * static_cast<double>(shape.size())});
    int stride = 1;
    for (const int side : shape) {
      const int position = row / stride % side;
      if (position > 0) entries.push_back({row, row - stride, -1});
      if (position + 1 < side) entries.push_back({row, row + stride, -1});
      stride *= side;
    }
  }
  return sympex::SparseMatrix::from_triplets(rows, rows, entries);
}

sympex::SparseMatrix squared(const sympex::SparseMatrix& a) {
  std::vector<sympex::Triplet> entries;
  entries.reserve(5 * a.values.size());
  a.for_each([&](std::size_t row, std::size_t middle, double value) {
    for (int k = a.row_start[middle]; k < a.row_start[middle + 1]; ++k) {
      entries.push_back({static_cast<int>(row), a.column_index[k], value * a.values[k]});
    }
  });
  return sympex::SparseMatrix::from_triplets(a.rows, a.rows, entries);
}

void measure_basis_kernels(const Pool& pool) {
  const std::vector<double> weights(2 * basis_size, 1e-3);
  for (const std::size_t count : {1, 2}) {
    const std::string shape = std::to_string(basis_size) + " × " + std::to_string(count);
    const std::size_t width = basis_size + count;
    std::vector<double> products(basis_size * count);
    const auto project = [&](Group x) {
      kernels::inner_products({x, basis_size}, {x + basis_size, count}, length, products);
    };
    pool.compare({"inner products, " + shape, width, static_cast<double>(width), project},
                 reading());
  }
  const auto subtract = [&](Group x) {
    kernels::combine({x, basis_size}, weights, 1, {x + basis_size, 1}, length);
  };
  pool.compare({"combination, 30 × 1", basis_size + 1, basis_size + 2, subtract}, reading());

  std::vector<double> state = sympex::detail::large_vector<double>(2 * length);  // as in a run
  const auto read_out = [&](Group x) {
    kernels::combine_states({x, basis_size}, weights, false, std::array{sympex::View(state)});
  };
  pool.compare({"combination, 30 × 2", basis_size, basis_size + 2, read_out}, reading());
}

void measure_stencil(const Pool& pool, const std::string& name, sympex::SparseMatrix matrix) {
  const kernels::MatrixProduct product(std::move(matrix));
  const auto multiply = [&](Group x) { product.apply({x[0], length}, {x[1], length}); };
  pool.compare({"product, " + name, 2, 2, multiply}, writing());
}

void measure_lanczos_update(const Pool& pool) {
  const double weight = 0.5;
  const auto update = [&](Group x) {
    kernels::update_rows({1, nullptr, {x, 1}, &weight, x[1]}, {x[1], length});
  };
  pool.compare({"Lanczos update with its norm", 2, 3, update}, updating());
}

void measure_solves(const Pool& pool) {
  // Down and up, each reading and writing the vector; and three arrays of the factors.
  const auto chain = sympex::detail::factorize_tridiagonal(
      add(laplacian({length}), sympex::SparseMatrix::identity(length)), {});
  const auto solve_chain = [&](Group x) {
    chain->solve(std::array{sympex::View(x[0], length)}, 0);
  };
  pool.compare({"tridiagonal solve", 4, 7, solve_chain}, updating());

  const sympex::SparseMatrix membrane = laplacian({600, 600});
  const auto factor = std::dynamic_pointer_cast<const sympex::detail::PanelFactor>(
      sympex::detail::factorize_definite(membrane));
  const auto solve = [&](Group x) {
    factor->solve(std::array{sympex::View(x[0], membrane.rows)}, 0);
  };
  // Down and up, each reading the factor with its indices, and reading and writing the vector.
  const std::size_t values = 2 * (factor->bytes() / sizeof(double) + 2 * membrane.rows);
  const double passes = static_cast<double>(values) / length;
  pool.compare({"Cholesky solve, 600²", pool_size / 2, passes, solve}, reading());
}

}  // namespace

int main() {
  sympex::set_thread_count(1);
  const Pool pool;
  measure_basis_kernels(pool);
  measure_lanczos_update(pool);
  measure_stencil(pool, "3-point stencil", laplacian({length}));
  measure_stencil(pool, "5-point stencil", laplacian({2000, 2048}));
  measure_stencil(pool, "7-point stencil", laplacian({160, 160, 160}));
  measure_stencil(pool, "13-point stencil", squared(laplacian({2000, 2048})));
  measure_solves(pool);
}
