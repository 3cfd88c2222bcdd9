#include "kernels/stencil_layout.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "kernels/line_stencils.hpp"

namespace sympex::kernels {
namespace {

using Offsets = Span<const std::ptrdiff_t>;

/// Whether the `count` integers from `later` on are those from `earlier` on, plus `step`.
bool is_shifted(const int* later, const int* earlier, std::size_t count, int step) {
  int differences = 0;
  for (std::size_t k = 0; k < count; ++k) differences |= (later[k] - earlier[k]) ^ step;
  return differences == 0;
}

bool has_same_bits(const double* a, const double* b, std::size_t count) {
  return std::memcmp(static_cast<const void*>(a), static_cast<const void*>(b), count * sizeof *a) ==
         0;
}

class LayoutBuilder {
 public:
  LayoutBuilder(const SparseMatrix& matrix, StencilLayout& layout)
      : matrix_(matrix), layout_(layout), sums_given_(!layout.row_sums.empty()) {
    layout.row_sums.resize(matrix.rows);
    layout.centres.resize(matrix.rows, 1);
    layout.stencil_of_pack.resize(matrix.rows / widest);
  }

  void add_pack(std::size_t first) {
    StencilLayout::Run pack{first, std::min(matrix_.rows, first + widest), 0, 0, {}};
    const bool is_whole = pack.end == first + widest;
    if (!is_whole || !reuse_recent(pack)) {
      for (std::size_t row = first; row < pack.end && !sums_given_; ++row) measure_row(row);
      if (is_whole && find_offsets(pack)) store_stencil(pack);
    }
    auto& runs = layout_.runs;
    if (!runs.empty() && runs.back().arm_count == pack.arm_count &&
        runs.back().first_offset == pack.first_offset) {
      runs.back().end = pack.end;
    } else {
      runs.push_back(pack);
    }
  }

 private:
  /// The kernels may load a whole pack beyond the outermost neighbours.
  bool is_within_vector(std::size_t first, Offsets offsets) const {
    const auto row = static_cast<std::ptrdiff_t>(first);
    constexpr auto pack = static_cast<std::ptrdiff_t>(widest);
    return row + offsets[0] >= pack && row + offsets[offsets.size() - 1] + 2 * pack <=
                                           static_cast<std::ptrdiff_t>(matrix_.rows);
  }

  bool repeats(std::size_t first, std::size_t earlier) const {
    const int* starts = matrix_.row_start.data();
    const int from = starts[first];
    const int source = starts[earlier];
    const std::size_t count = starts[first + widest] - from;
    return is_shifted(starts + first + 1, starts + earlier + 1, widest, from - source) &&
           has_same_bits(&matrix_.values[from], &matrix_.values[source], count) &&
           is_shifted(&matrix_.column_index[from], &matrix_.column_index[source], count,
                      static_cast<int>(first - earlier)) &&
           (!sums_given_ ||
            has_same_bits(&layout_.row_sums[first], &layout_.row_sums[earlier], widest));
  }

  bool reuse_recent(StencilLayout::Run& pack) {
    const std::size_t first = pack.begin;
    const auto found = std::find_if(recent_.begin(), recent_.end(), [&](const auto& earlier) {
      return repeats(first, earlier.begin) && is_within_vector(first, layout_.offsets_of(earlier));
    });
    if (found == recent_.end()) return false;
    const std::size_t source = found->begin;
    std::copy_n(&layout_.row_sums[source], widest, &layout_.row_sums[first]);
    std::copy_n(&layout_.centres[source], widest, &layout_.centres[first]);
    layout_.stencil_of_pack[first / widest] = layout_.stencil_of_pack[source / widest];
    pack = {first, pack.end, found->arm_count, found->first_offset, found->line_shape};
    std::rotate(recent_.begin(), found, found + 1);
    return true;
  }

  void measure_row(std::size_t row) {
    long double sum = 0;
    double magnitude = 0;
    double diagonal = 0;
    for (int k = matrix_.row_start[row]; k < matrix_.row_start[row + 1]; ++k) {
      sum += matrix_.values[k];
      magnitude += std::abs(matrix_.values[k]);
      if (matrix_.column_index[k] == static_cast<int>(row)) diagonal = std::abs(matrix_.values[k]);
    }
    layout_.row_sums[row] = static_cast<double>(sum);
    // Differences would add error where a row couples coordinates of unlike units.
    layout_.centres[row] = magnitude <= 5 * diagonal && std::abs(sum) < diagonal / 2 ? 1 : 0;
  }

  std::ptrdiff_t offset_of(int entry, std::size_t row) const {
    return matrix_.column_index[entry] - static_cast<std::ptrdiff_t>(row);
  }

  /// False unless the pack is worth a stencil, which it is with half of the weights in use.
  bool find_offsets(StencilLayout::Run& pack) {
    const std::size_t entries = matrix_.row_start[pack.end] - matrix_.row_start[pack.begin];
    const std::size_t most_arms = std::min<std::size_t>(2 * entries / widest, 128);
    offsets_.clear();
    for (std::size_t row = pack.begin; row < pack.end; ++row) {
      std::size_t place = 0;
      for (int k = matrix_.row_start[row]; k < matrix_.row_start[row + 1]; ++k) {
        const std::ptrdiff_t offset = offset_of(k, row);
        while (place < offsets_.size() && offsets_[place] < offset) ++place;
        if (offset == 0 || (place < offsets_.size() && offsets_[place] == offset)) continue;
        if (offsets_.size() == most_arms) return false;
        offsets_.insert(offsets_.begin() + static_cast<std::ptrdiff_t>(place), offset);
      }
    }
    if (offsets_.empty()) offsets_.push_back(0);  // a diagonal matrix gets an arm of no weight
    if (most_arms == 0 || !is_within_vector(pack.begin, offsets_)) return false;
    if (!share_offsets(pack)) {
      pack.arm_count = offsets_.size();
      pack.first_offset = layout_.offsets.size();
      pack.line_shape = find_line_shape(offsets_);
      layout_.offsets.insert(layout_.offsets.end(), offsets_.begin(), offsets_.end());
    }
    return true;
  }

  /// Goes on with the last run if that has the same arms, or a faster shape that includes them.
  bool share_offsets(StencilLayout::Run& pack) const {
    if (layout_.runs.empty()) return false;
    const StencilLayout::Run& last = layout_.runs.back();
    const Offsets known = layout_.offsets_of(last);
    if (!std::includes(known.begin(), known.end(), offsets_.begin(), offsets_.end()) ||
        !is_within_vector(pack.begin, known)) {
      return false;
    }
    if (known.size() > offsets_.size() && !last.line_shape) return false;
    pack = {pack.begin, pack.end, last.arm_count, last.first_offset, last.line_shape};
    return true;
  }

  void store_stencil(const StencilLayout::Run& pack) {
    const std::size_t start = layout_.weights.size();
    layout_.stencil_of_pack[pack.begin / widest] = static_cast<std::uint32_t>(start);
    layout_.weights.resize(start + StencilLayout::first_arm + pack.arm_count);
    Lanes* stencil = &layout_.weights[start];
    const Offsets offsets = layout_.offsets_of(pack);
    for (std::size_t lane = 0, row = pack.begin; lane < widest; ++lane, ++row) {
      std::size_t arm = 0;
      for (int k = matrix_.row_start[row]; k < matrix_.row_start[row + 1]; ++k) {
        const std::ptrdiff_t offset = offset_of(k, row);
        while (offset != 0 && offsets[arm] != offset) ++arm;
        stencil[offset == 0 ? 0 : StencilLayout::first_arm + arm][lane] = matrix_.values[k];
      }
      if (layout_.centres[row] == 0) continue;
      stencil[StencilLayout::own][lane] = layout_.row_sums[row];
      std::memset(&stencil[StencilLayout::centre][lane], 0xff, sizeof(double));
    }
    // Enough for the ends of a grid's lines, wherever in a pack they fall.
    constexpr std::size_t remembered = 32;
    if (recent_.size() == remembered) recent_.pop_back();
    recent_.insert(recent_.begin(), pack);
  }

  const SparseMatrix& matrix_;
  StencilLayout& layout_;
  bool sums_given_;
  std::vector<std::ptrdiff_t> offsets_;     // of the pack at hand
  std::vector<StencilLayout::Run> recent_;  // packs with stencils of their own, the last used first
};

}  // namespace

StencilLayout::StencilLayout(const SparseMatrix& matrix, std::vector<double> given_sums)
    : row_sums(std::move(given_sums)) {
  LayoutBuilder builder(matrix, *this);
  for (std::size_t first = 0; first < matrix.rows; first += widest) builder.add_pack(first);
}

}  // namespace sympex::kernels
