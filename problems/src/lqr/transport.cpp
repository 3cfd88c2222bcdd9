#include "lqr/transport.hpp"

#include "sympex/io/detail/limits.hpp"
#include "sympex/krylov/detail/message.hpp"

namespace sympex::lqr {
namespace {

using detail::message;

/// Central differences oscillate where |v|h/d is above this.
constexpr double largest_cell_peclet = 2;

Sites read_grid(const Section& problem) {
  const std::vector<std::size_t> points = problem.counts("points");
  if (points.empty() || points.size() > 3) {
    problem.fail("points", message("a grid has 1 to 3 axes, not ", points.size()));
  }
  double total = 1;
  for (const std::size_t count : points) total *= static_cast<double>(count);
  if (total == 0) problem.fail("points", "an axis needs at least 1 point, not 0");
  problem.blame("points", [&] {
    require_at_most(total, limits::entries / 20, "the number of points");
    require_memory(7 * bytes_per_entry * total, "the model");
  });

  std::vector<std::vector<double>> axes;
  for (const std::size_t count : points) {
    std::vector<double>& axis = axes.emplace_back(count);
    for (std::size_t j = 0; j < count; ++j) {
      axis[j] = static_cast<double>(j + 1) / static_cast<double>(count + 1);
    }
  }
  return Sites::of_grid(std::move(axes));
}

SparseMatrix read_differences(const Section& problem, const Sites& grid) {
  const double diffusion = problem.number("diffusion", 1);
  if (diffusion <= 0) problem.fail("diffusion", message("must be positive, not ", diffusion));
  const std::vector<double> velocity =
      problem.numbers("velocity", std::vector<double>(grid.axes.size()));
  if (velocity.size() != grid.axes.size()) {
    problem.fail("velocity", message("has ", velocity.size(), " values but 'points' has ",
                                     grid.axes.size(), "; give one for each axis"));
  }

  const auto n = static_cast<int>(grid.count);
  std::vector<Triplet> entries;
  entries.reserve(3 * grid.axes.size() * grid.count);
  int stride = n;
  for (std::size_t axis = 0; axis < grid.axes.size(); ++axis) {
    const auto count = static_cast<int>(grid.axes[axis].size());
    const double cells = count + 1;
    const double peclet = std::abs(velocity[axis]) / (diffusion * cells);
    if (peclet > largest_cell_peclet) {
      problem.fail(
          "velocity",
          message("the cell Péclet number is ", peclet, ", but the differences oscillate above ",
                  largest_cell_peclet, "; take more points or more diffusion"));
    }
    const double spread = diffusion * cells * cells;
    const double drift = velocity[axis] * cells / 2;
    stride /= count;
    for (int i = 0; i < n; ++i) {
      const int place = i / stride % count;
      entries.push_back({i, i, -2 * spread});
      if (place > 0) entries.push_back({i, i - stride, spread + drift});
      if (place < count - 1) entries.push_back({i, i + stride, spread - drift});
    }
  }
  return SparseMatrix::from_triplets(n, n, entries);
}

/// A row for the `shape` of each table in the list.
SparseMatrix read_shapes(const Section& problem, const char* key, const Sites& grid,
                         double weight) {
  std::vector<Triplet> entries;
  int rows = 0;
  for (const Section& table : problem.tables(key)) {
    const std::vector<double> shape = table.field("shape", grid);
    for (std::size_t j = 0; j < shape.size(); ++j) {
      if (shape[j] != 0) entries.push_back({rows, static_cast<int>(j), weight * shape[j]});
    }
    ++rows;
  }
  if (rows == 0) problem.fail(key, "give at least one, as in [{ shape = \"x < 0.5\" }]");
  return SparseMatrix::from_triplets(rows, grid.count, entries);
}

}  // namespace

Plant read_transport(const Section& problem) {
  Sites grid = read_grid(problem);
  SparseMatrix b = transpose(read_shapes(problem, "inputs", grid, 1));
  Inverse r_inverse = read_control_weight(problem, b.columns);
  Plant plant{read_differences(problem, grid), std::move(b), std::move(r_inverse)};
  if (problem.has("outputs") || !(problem.has("Q") || problem.has("C"))) {
    double cell_volume = 1;
    for (const auto& axis : grid.axes) cell_volume /= static_cast<double>(axis.size() + 1);
    plant.c = read_shapes(problem, "outputs", grid, cell_volume);
  }
  plant.axes = std::move(grid.axes);
  return plant;
}

}  // namespace sympex::lqr
