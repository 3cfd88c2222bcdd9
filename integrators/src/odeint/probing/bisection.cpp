#include "odeint/probing/probing.hpp"

#include <numeric>
#include <utility>

// The pattern is found by bisection. Each block of columns knows the rows that depend on it, and
// one evaluation tests all blocks that have no such row in common (Curtis, Powell and Reid's idea,
// applied to blocks). The blocks are then halved, until each is one column.
namespace sympex::detail {
namespace {

constexpr std::size_t most_groups = 512;         // Each costs an evaluation at every level.
constexpr std::size_t most_entries_a_row = 200;  // Above any stencil, and still sparse.

struct Block {
  std::size_t begin;
  std::size_t end;
  std::vector<int> rows;  ///< Those that may depend on a column of the block.
};

/// Blocks that have no row in common.
using Group = std::vector<Block*>;

/// Greedy colouring, 64 colours at a time, so that a row's colours fit in one word.
std::vector<Group> independent_groups(std::vector<Block>& blocks, std::size_t size) {
  std::vector<Group> groups;
  Group waiting;
  for (Block& block : blocks) waiting.push_back(&block);
  while (!waiting.empty()) {
    const std::size_t first = groups.size();
    std::vector<std::uint64_t> colours_of_row(size);
    for (Block* block : std::exchange(waiting, {})) {
      std::uint64_t taken = 0;
      for (const int row : block->rows) taken |= colours_of_row[row];
      std::size_t colour = 0;
      while (colour < 64 && (taken >> colour) % 2 == 1) ++colour;
      if (colour == 64) {
        waiting.push_back(block);
        continue;
      }
      for (const int row : block->rows) colours_of_row[row] |= std::uint64_t{1} << colour;
      if (first + colour == groups.size()) groups.emplace_back();
      groups[first + colour].push_back(block);
    }
  }
  return groups;
}

bool is_affordable(const std::vector<Block>& blocks, std::size_t groups, std::size_t size) {
  std::size_t entries = 0;
  for (const Block& block : blocks) entries += block.rows.size();
  return size <= largest_dense_size ||
         (groups < most_groups && entries <= most_entries_a_row * size);
}

/// The entries of `offset` in the group's columns, and zeros.
Vector restricted(const Vector& offset, const Group& group) {
  Vector part(offset.size());
  for (const Block* block : group) {
    for (std::size_t i = block->begin; i < block->end; ++i) part[i] = offset[i];
  }
  return part;
}

void drop_unmoved_rows(const Neighbourhood& system, const Vector& offset, const Group& group) {
  const Vector change = difference(system.value_at(restricted(offset, group)), system.value());
  const PerHalf noise = system.noise();
  const auto unmoved = [&](int row) {
    return std::abs(change[row]) <= noise[half_of(row, change.size())];
  };
  for (Block* block : group) {
    auto& rows = block->rows;
    rows.erase(std::remove_if(rows.begin(), rows.end(), unmoved), rows.end());
  }
}

std::vector<Block> halved(std::vector<Block> blocks) {
  std::vector<Block> halves;
  for (Block& block : blocks) {
    if (block.rows.empty()) continue;
    const std::size_t middle = (block.begin + block.end) / 2;
    if (middle > block.begin) halves.push_back({block.begin, middle, block.rows});
    halves.push_back({middle, block.end, std::move(block.rows)});
  }
  return halves;
}

/// One block for each column.
std::optional<std::vector<Block>> find_pattern(const Neighbourhood& system) {
  const std::size_t size = system.point().size();
  const Vector offset = system.rough_offset(1);
  std::vector<int> all_rows(size);
  std::iota(all_rows.begin(), all_rows.end(), 0);
  std::vector<Block> blocks{{0, size / 2, all_rows}, {size / 2, size, all_rows}};
  for (std::size_t width = size / 2;; width = (width + 1) / 2) {
    const std::vector<Group> groups = independent_groups(blocks, size);
    if (!is_affordable(blocks, groups.size(), size)) return {};
    for (const Group& group : groups) drop_unmoved_rows(system, offset, group);
    if (width == 1) return blocks;
    blocks = halved(std::move(blocks));
  }
}

SparseMatrix measure_entries(const Neighbourhood& system, std::vector<Block> columns) {
  const Vector& x = system.point();
  Vector offset(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) offset[i] = system.steps()[half_of(i, x.size())];

  std::vector<Triplet> entries;
  for (const Group& group : independent_groups(columns, x.size())) {
    const Vector part = restricted(offset, group);
    const Vector change = difference(system.value_at(part), system.value_at(part, -1));
    for (const Block* block : group) {
      // The step that was really taken, so that dq/dt = p gives exactly 1.
      const std::size_t j = block->begin;
      const double step = (x[j] + offset[j]) - (x[j] - offset[j]);
      for (const int row : block->rows) {
        entries.push_back({row, static_cast<int>(j), change[row] / step});
      }
    }
  }
  return SparseMatrix::from_triplets(x.size(), x.size(), entries);
}

}  // namespace

std::optional<SparseMatrix> probe_by_bisection(const Neighbourhood& system) {
  std::optional<std::vector<Block>> columns = find_pattern(system);
  if (!columns) return {};
  return measure_entries(system, std::move(*columns));
}

}  // namespace sympex::detail
