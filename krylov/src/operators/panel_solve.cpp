#include <algorithm>

#include "operators/panel_factor.hpp"
#include "sympex/krylov/detail/large_vector.hpp"

namespace sympex::detail {
namespace {

using kernels::load;
using kernels::store;
using kernels::width_of;
using Block = PanelFactor::Block;
using Line = PanelFactor::Line;

constexpr int panel_width = PanelFactor::panel_width;
constexpr int line_length = PanelFactor::line_length;
constexpr int lines_ahead = 32;

/// How far a solve has read. On the way back it points past what comes next.
struct Place {
  const int* rows;
  const double* triangle;
  const Line* lines[panel_width];
};

/// Substitutes with one block in one vector, and moves the place over that block.
template <class Pack>
class BlockSweep {
 public:
  /// The block's rows are collected in the last values of the workspace.
  BlockSweep(Block block, Place& place, double* x, double* workspace_end)
      : block_(block), place_(place), x_(x), work_(workspace_end - block.height) {
    for (int i = block.height; i > 0; i -= line_length) {
      SYMPEX_FOR_EACH(part, parts) store(Pack{}, work_ + i - line_length + part * width_of<Pack>);
    }
  }

  void forward() {
    int first = 0;
    for (; first + panel_width <= block_.width; first += panel_width)
      forward_panel<panel_width>(first);
    if (block_.width - first == 1) forward_panel<1>(first);
    if (block_.width - first == 2) forward_panel<2>(first);
    if (block_.width - first == 3) forward_panel<3>(first);
    for (int i = block_.width; i < block_.height; ++i) x_[*place_.rows++] += work_[i];
  }

  void backward() {
    for (int i = block_.height; i-- > block_.width;) work_[i] = x_[*--place_.rows];
    int first = block_.width / panel_width * panel_width;
    if (block_.width - first == 1) backward_panel<1>(first);
    if (block_.width - first == 2) backward_panel<2>(first);
    if (block_.width - first == 3) backward_panel<3>(first);
    while (first > 0) backward_panel<panel_width>(first -= panel_width);
  }

 private:
  static constexpr std::size_t parts = line_length / width_of<Pack>;

  template <int Width>
  void forward_panel(int first) {
    double* own = x_ + block_.first + first;
    double solved[Width];
    SYMPEX_FOR_EACH(k, Width) {
      double rest = own[k] + work_[first + k];
      SYMPEX_FOR_EACH(m, k) rest -= *place_.triangle++ * solved[m];
      solved[k] = rest * *place_.triangle++;
    }
    SYMPEX_FOR_EACH(k, Width) own[k] = solved[k];

    const int count = PanelFactor::lines_from(first + Width, block_);
    double* work = work_ + block_.height - count * line_length;
    for (int line = 0; line < count; ++line) {
      SYMPEX_FOR_EACH(k, Width) __builtin_prefetch(place_.lines[k] + line + lines_ahead);
      SYMPEX_FOR_EACH(part, parts) {
        Pack sum, entry;
        load(sum, work);
        SYMPEX_FOR_EACH(k, Width) {
          load(entry, place_.lines[k][line].data() + part * width_of<Pack>);
          sum -= solved[k] * entry;
        }
        store(sum, work);
        work += width_of<Pack>;
      }
    }
    SYMPEX_FOR_EACH(k, Width) place_.lines[k] += count;
  }

  template <int Width>
  void backward_panel(int first) {
    const int count = PanelFactor::lines_from(first + Width, block_);
    const double* work = work_ + block_.height;
    Pack sums[Width]{}, known, entry;
    for (int line = -1; line >= -count; --line) {
      SYMPEX_FOR_EACH(k, Width) __builtin_prefetch(place_.lines[k] + line - lines_ahead);
      SYMPEX_FOR_EACH(part, parts) {
        load(known, work + line * line_length + part * width_of<Pack>);
        SYMPEX_FOR_EACH(k, Width) {
          load(entry, place_.lines[k][line].data() + part * width_of<Pack>);
          sums[k] += known * entry;
        }
      }
    }
    SYMPEX_FOR_EACH(k, Width) place_.lines[k] -= count;

    double* own = x_ + block_.first + first;
    double rest[Width];
    SYMPEX_FOR_EACH(k, Width) rest[k] = own[k] - kernels::sum_of(sums[k]);
    SYMPEX_FOR_EACH(from_last, Width) {
      const std::size_t k = Width - 1 - from_last;
      rest[k] *= *--place_.triangle;
      SYMPEX_FOR_EACH(m, k) rest[k - 1 - m] -= *--place_.triangle * rest[k];
    }
    SYMPEX_FOR_EACH(k, Width) own[k] = work_[first + k] = rest[k];
  }

  Block block_;
  Place& place_;
  double* x_;
  double* work_;
};

}  // namespace

void PanelFactor::solve(Span<const View> vectors, double /*accuracy*/) const {
  const std::lock_guard lock(mutex_);
  const std::size_t n = order_.size();
  for (std::size_t done = 0; done < vectors.size(); done += reordered_.size()) {
    const std::size_t count = std::min(reordered_.size(), vectors.size() - done);
    for (std::size_t j = 0; j < count; ++j) {
      resize_large(reordered_[j], n);
      for (std::size_t i = 0; i < n; ++i) reordered_[j][i] = vectors[done + j][order_[i]];
    }
    const std::array arrays{reordered_[0].data(), reordered_[1].data()};
    substitute({arrays.data(), count});
    for (std::size_t j = 0; j < count; ++j) {
      for (std::size_t i = 0; i < n; ++i) vectors[done + j][order_[i]] = reordered_[j][i];
    }
  }
}

void PanelFactor::substitute(Span<double* const> vectors) const {
  std::vector<Line> workspace(greatest_height_ / line_length + 1);
  auto* const workspace_end = reinterpret_cast<double*>(workspace.data() + workspace.size());
  kernels::with_packs([&](auto packs) {
    using Sweep = BlockSweep<kernels::PackIn<decltype(packs)>>;
    Place place{rows_.data(), triangles_.data(), {}};
    SYMPEX_FOR_EACH(k, panel_width) place.lines[k] = lines_[k].data();
    // All vectors take their turn with a block while it is in the cache.
    const auto for_each_vector = [&](Block block, const auto& action) {
      const Place start = place;
      for (double* x : vectors) {
        place = start;
        action(Sweep(block, place, x, workspace_end));
      }
    };
    for (const Block block : blocks_) for_each_vector(block, [](Sweep sweep) { sweep.forward(); });
    for (auto block = blocks_.rbegin(); block != blocks_.rend(); ++block)
      for_each_vector(*block, [](Sweep sweep) { sweep.backward(); });
  });
}

}  // namespace sympex::detail
