#include "kernels/link_stencil.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "sympex/krylov/detail/large_vector.hpp"

namespace sympex::kernels {
namespace {

// A correction takes about as long as four rows of a stencil. With one in this many rows it is
// cheaper to read a weight for every row, and a diagonal that is this full is worth an axis.
constexpr std::size_t rows_per_correction = 6;

// Rows that show which diagonals are in use.
constexpr std::size_t sampled_rows = 509;

std::size_t whole_packs(std::size_t count) {
  return (count + widest - 1) / widest * widest;
}

/// Nothing if they are too many, or leave too many entries out.
std::optional<std::vector<std::ptrdiff_t>> full_diagonals(const SparseMatrix& matrix) {
  const std::size_t samples = std::min(matrix.rows, sampled_rows);
  std::map<std::ptrdiff_t, std::size_t> counts;
  for (std::size_t sample = 0; sample < samples; ++sample) {
    // Steps of the golden ratio never fall into step with the lines of a grid.
    const double place = std::fmod(0.6180339887498949 * static_cast<double>(sample), 1.0);
    const auto row = samples == matrix.rows
                         ? sample
                         : static_cast<std::size_t>(place * static_cast<double>(matrix.rows));
    for (int k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k) {
      const std::ptrdiff_t distance = matrix.column_index[k] - static_cast<std::ptrdiff_t>(row);
      if (distance > 0) ++counts[distance];
    }
  }
  std::vector<std::ptrdiff_t> distances;
  std::size_t strays = 0;
  for (const auto& [distance, count] : counts) {
    const bool is_full = count * rows_per_correction > samples;
    if (is_full) distances.push_back(distance);
    strays += is_full ? 0 : count;
  }
  if (distances.size() > LinkStencil::most_axes || 4 * strays > samples) return std::nullopt;
  return distances;
}

/// The value that more than half have, if there is one (Boyer and Moore's vote).
double commonest(const double* values, std::size_t count) {
  double leader = 0;
  for (std::size_t i = 0, lead = 0; i < count; ++i) {
    if (lead == 0) leader = values[i];
    values[i] == leader ? ++lead : --lead;
  }
  return leader;
}

class LinkBuilder {
 public:
  LinkBuilder(std::size_t size, const std::vector<std::ptrdiff_t>& distances, bool is_symmetric) {
    stencil_.size = size;
    own_ = new_weights(0);
    for (const std::ptrdiff_t distance : distances) {
      double* const before = new_weights(static_cast<std::size_t>(distance));
      arms_.push_back({-distance, before});
      arms_.push_back({distance, is_symmetric ? before + distance : new_weights(0)});
    }
  }

  /// False if the row's differences would add error, as where it couples unlike units.
  bool add_row(const SparseMatrix& matrix, std::size_t row, double sum, double factor) {
    own_[row] = factor * sum;
    double diagonal = 0;
    double couplings = 0;
    for (int k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k) {
      const std::ptrdiff_t offset = matrix.column_index[k] - static_cast<std::ptrdiff_t>(row);
      (offset == 0 ? diagonal : couplings) += std::abs(matrix.values[k]);
      if (offset == 0) continue;
      const auto arm = std::find_if(arms_.begin(), arms_.end(),
                                    [&](const Arm& each) { return each.offset == offset; });
      if (arm != arms_.end()) {
        arm->weights[row] = -factor * matrix.values[k];
      } else {
        correct(row, offset, -factor * matrix.values[k]);
      }
    }
    return couplings <= 4 * diagonal;
  }

  LinkStencil finish() && {
    const std::size_t most = stencil_.size / rows_per_correction + arms_.size();
    const Arm own{0, own_};
    const bool has_uniform_own = count_exceptions(own) <= most;
    std::size_t exceptions = 0;
    for (const Arm& arm : arms_) exceptions += count_exceptions(arm);
    const bool has_uniform_links = exceptions <= most;

    stencil_.own = weights_of(own, has_uniform_own);
    for (std::size_t a = 0; a < arms_.size(); a += 2) {
      stencil_.axes.push_back({arms_[a + 1].offset, weights_of(arms_[a], has_uniform_links),
                               weights_of(arms_[a + 1], has_uniform_links)});
      stencil_.reach = static_cast<std::size_t>(arms_[a + 1].offset);
    }
    if (has_uniform_links) stencil_.storage.resize(1);
    if (has_uniform_own) stencil_.storage.front() = {};
    index_corrections();
    return std::move(stencil_);
  }

 private:
  struct Arm {
    std::ptrdiff_t offset;  // 0 for a row's own weight
    double* weights;
  };

  double* new_weights(std::size_t margin) {
    return stencil_.storage.emplace_back(stencil_.size, margin).data();
  }

  void correct(std::size_t row, std::ptrdiff_t offset, double weight) {
    if (weight == 0) return;
    const std::ptrdiff_t column = static_cast<std::ptrdiff_t>(row) + offset;
    const bool is_wall =
        offset == 0 || column < 0 || column >= static_cast<std::ptrdiff_t>(stencil_.size);
    stencil_.corrections.push_back(
        {static_cast<int>(row), is_wall ? -1 : static_cast<int>(column), weight});
  }

  std::size_t count_exceptions(const Arm& arm) const {
    const double usual = commonest(arm.weights, stencil_.size);
    return stencil_.size - std::count(arm.weights, arm.weights + stencil_.size, usual);
  }

  LinkStencil::Weights weights_of(const Arm& arm, bool is_uniform) {
    if (!is_uniform) return {0, arm.weights};
    const double usual = commonest(arm.weights, stencil_.size);
    for (std::size_t row = 0; row < stencil_.size; ++row) {
      if (arm.weights[row] == usual) continue;
      correct(row, arm.offset,
              -usual);  // apart, as their difference would round a weak spring away
      correct(row, arm.offset, arm.weights[row]);
    }
    return {usual, nullptr};
  }

  void index_corrections() {
    auto& all = stencil_.corrections;
    const auto place = [](const auto& each) { return std::pair(each.row, each.column); };
    std::stable_sort(all.begin(), all.end(),
                     [&](const auto& a, const auto& b) { return place(a) < place(b); });
    // A uniform spring that ends at a wall is right as it is.
    std::vector<LinkStencil::Correction> kept;
    for (const auto& each : all) {
      const bool cancels =
          !kept.empty() && place(kept.back()) == place(each) && kept.back().weight == -each.weight;
      cancels ? kept.pop_back() : kept.push_back(each);
    }
    all = std::move(kept);

    auto& before = stencil_.corrections_before;
    before.assign(whole_packs(stencil_.size) / widest + 1, 0);
    for (const auto& each : all) {
      ++before[each.row / widest + 1];
      const std::size_t distance = each.column < 0 ? 0 : std::abs(each.row - each.column);
      const std::size_t round_the_ring = whole_packs(stencil_.size) - distance;
      stencil_.reach = std::max(stencil_.reach, std::min(distance, round_the_ring));
    }
    for (std::size_t pack = 1; pack < before.size(); ++pack) before[pack] += before[pack - 1];
    stencil_.reach = whole_packs(stencil_.reach);
  }

  LinkStencil stencil_;
  double* own_;
  std::vector<Arm> arms_;  // before and after, for each axis
};

}  // namespace

bool LinkStencil::is_likely(const SparseMatrix& stiffness) {
  return full_diagonals(stiffness).has_value();
}

std::optional<LinkStencil> LinkStencil::of(const SparseMatrix& stiffness, ConstView row_sums,
                                           const double* inverse_masses, double scale) {
  const auto distances = full_diagonals(stiffness);
  if (!distances) return std::nullopt;
  LinkBuilder builder(stiffness.rows, *distances, inverse_masses == nullptr);
  for (std::size_t row = 0; row < stiffness.rows; ++row) {
    const double factor = inverse_masses != nullptr ? scale * inverse_masses[row] : scale;
    if (!builder.add_row(stiffness, row, row_sums[row], factor)) return std::nullopt;
  }
  return std::move(builder).finish();
}

}  // namespace sympex::kernels
