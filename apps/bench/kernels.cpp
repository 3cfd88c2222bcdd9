// The hot kernels beside plain loops that only move memory, on one thread. Prints the kernel, its
// bytes a second, the plain loop that it is compared with, and that loop's bytes a second.
//
// Every timing sweeps a pool of 2 GB, so nothing is still in cache when its turn comes again. For
// kernels and plain loops alike, a value counts 8 bytes if it is read and 8 if it is written.

#include "sympex/krylov/detail/kernels.hpp"

#include <algorithm>
#include <array>
#include <cstdio>
#include <numeric>
#include <string>
#include <vector>

#include "bases/columns.hpp"
#include "stopwatch.hpp"
#include "sympex/krylov/operator.hpp"
#include "sympex/krylov/runtime.hpp"

namespace {

constexpr std::size_t length = std::size_t{160} * 160 * 160;
constexpr std::size_t pool_size = 64;
constexpr std::size_t basis_size = 30;

using Group = double* const*;

class Pool {
 public:
  Pool() {
    for (std::size_t k = 0; k < pool_size; ++k) {
      const sympex::View column = storage_[k];
      std::fill(column.begin(), column.end(), 1.0);
      arrays_.push_back(column.data());
    }
  }

  /// Bytes a second of work(group), which takes `width` arrays and makes `passes` over arrays.
  template <class Work>
  double rate(std::size_t width, std::size_t passes, const Work& work) const {
    const std::size_t groups = pool_size / width;
    const double seconds = bench::best_seconds(4, [&] {
      for (std::size_t k = 0; k < groups; ++k) work(&arrays_[k * width]);
    });
    return static_cast<double>(groups * passes * length * sizeof(double)) / seconds;
  }

 private:
  sympex::detail::Columns storage_{length};  // placed in memory as a basis is
  std::vector<double*> arrays_;
};

template <std::size_t Streams>
double read_rate(const Pool& pool) {
  return pool.rate(Streams, Streams, [](Group x) {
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
  });
}

double scale_rate(const Pool& pool) {
  return pool.rate(2, 2, [](Group x) {
#pragma omp simd
    for (std::size_t i = 0; i < length; ++i) x[1][i] = 2 * x[0][i];
  });
}

/// The negative Laplacian on a grid of this shape, with Dirichlet ends.
sympex::SparseMatrix laplacian(const std::vector<int>& shape) {
  std::vector<sympex::Triplet> entries;
  entries.reserve((2 * shape.size() + 1) * length);
  for (int row = 0; row < static_cast<int>(length); ++row) {
    entries.push_back({row, row, 2 * static_cast<double>(shape.size())});
    int stride = 1;
    for (const int side : shape) {
      const int position = row / stride % side;
      if (position > 0) entries.push_back({row, row - stride, -1});
      if (position + 1 < side) entries.push_back({row, row + stride, -1});
      stride *= side;
    }
  }
  return sympex::SparseMatrix::from_triplets(length, length, entries);
}

void print(const std::string& kernel, double rate, const char* loop, double loop_rate) {
  std::printf("%s\t%g\t%s\t%g\n", kernel.c_str(), rate, loop, loop_rate);
}

void measure_basis_kernels(const Pool& pool) {
  // One core's bandwidth depends on how many streams it follows, so the best count sets the mark.
  const double read =
      std::max({read_rate<1>(pool), read_rate<2>(pool), read_rate<4>(pool), read_rate<8>(pool)});
  for (const std::size_t count : {1, 2}) {
    const std::string shape = std::to_string(basis_size) + " × " + std::to_string(count);
    const std::size_t width = basis_size + count;
    std::vector<double> products(basis_size * count);
    const auto project = [&](Group x) {
      sympex::kernels::inner_products({x, basis_size}, {x + basis_size, count}, length, products);
    };
    print("`inner_products`, " + shape, pool.rate(width, width, project), "sum", read);

    const std::vector<double> weights(basis_size * count, 1e-3);
    const auto combine = [&](Group x) {
      sympex::kernels::combine({x, basis_size}, weights, 1, {x + basis_size, count}, length);
    };
    print("`combine`, " + shape, pool.rate(width, width + count, combine), "sum", read);
  }
}

void measure_stencils(const Pool& pool) {
  const double scale = scale_rate(pool);
  for (const std::vector<int>& shape : {std::vector{4096000}, {2000, 2048}, {160, 160, 160}}) {
    const auto grid = sympex::make_second_order_operator(laplacian(shape));
    const auto product = [&](Group x) { grid->apply_stiffness({x[0], length}, {x[1], length}); };
    print("`apply_stiffness`, " + std::to_string(2 * shape.size() + 1) + "-point stencil",
          pool.rate(2, 2, product), "y = 2x", scale);
  }
}

}  // namespace

int main() {
  sympex::set_thread_count(1);
  const Pool pool;
  measure_basis_kernels(pool);
  measure_stencils(pool);
}
