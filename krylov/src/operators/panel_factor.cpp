#include "operators/panel_factor.hpp"

#include <algorithm>

#include "sympex/krylov/detail/large_vector.hpp"

namespace sympex::detail {

PanelFactor::PanelFactor(const Supernodes& factor)
    : order_(factor.order, factor.order + factor.first_column[factor.count]),
      blocks_(factor.count) {
  reserve_large(rows_, factor.first_row[factor.count] - order_.size());
  for (std::size_t s = 0; s < factor.count; ++s) {
    const Block block =
        blocks_[s] = {static_cast<int>(factor.first_column[s]),
                      static_cast<int>(factor.first_column[s + 1] - factor.first_column[s]),
                      static_cast<int>(factor.first_row[s + 1] - factor.first_row[s])};
    const long* rows = factor.rows + factor.first_row[s];
    rows_.insert(rows_.end(), rows + block.width, rows + block.height);
    greatest_height_ = std::max(greatest_height_, block.height);
  }
  reserve_for_blocks();

  SpentMemory spent(factor.values);
  for (std::size_t s = 0; s < factor.count; ++s) {
    const Block block = blocks_[s];
    for (int first = 0; first < block.width; first += panel_width) {
      const double* values = factor.values + factor.first_value[s] + long{first} * block.height;
      spent.release_up_to(values);
      add_panel(block, first, values);
    }
  }
}

std::size_t PanelFactor::bytes() const {
  std::size_t sum = blocks_.size() * sizeof(Block) + (order_.size() + rows_.size()) * sizeof(int) +
                    triangles_.size() * sizeof(double);
  for (const auto& lines : lines_) sum += lines.size() * sizeof(Line);
  return sum;
}

void PanelFactor::reserve_for_blocks() {
  std::size_t in_triangles = 0;
  std::array<std::size_t, panel_width> lines{};
  for (const Block block : blocks_) {
    for (int first = 0; first < block.width; first += panel_width) {
      const int width = std::min(panel_width, block.width - first);
      in_triangles += width * (width + 1) / 2;
      for (int k = 0; k < width; ++k) lines[k] += lines_from(first + width, block);
    }
  }
  reserve_large(triangles_, in_triangles);
  for (int k = 0; k < panel_width; ++k) reserve_large(lines_[k], lines[k]);
}

void PanelFactor::add_panel(Block block, int first, const double* values) {
  const int width = std::min(panel_width, block.width - first);
  const auto column = [&](long k) { return values + k * block.height; };
  for (int k = 0; k < width; ++k) {
    for (int m = 0; m < k; ++m) triangles_.push_back(column(m)[first + k]);
    triangles_.push_back(1 / column(k)[first + k]);
  }
  const int below = first + width;
  const int top = block.height - line_length * lines_from(below, block);
  for (int k = 0; k < width; ++k) {
    for (int row = top; row < block.height; row += line_length) {
      double* line = lines_[k].emplace_back().data();
      if (row >= below) {
        std::copy_n(column(k) + row, line_length, line);
      } else {
        std::copy(column(k) + below, column(k) + row + line_length, line + (below - row));
      }
    }
  }
}

}  // namespace sympex::detail
