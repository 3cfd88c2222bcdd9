#include "report/thinning.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>

namespace sympex::report {
namespace {

struct Sample {
  std::size_t index;
  double x;
  double y;
};

struct Extremes {
  std::optional<Sample> low;
  std::optional<Sample> high;
  std::optional<Sample> gap;

  void add(const Sample& sample) {
    if (!std::isfinite(sample.y)) {
      if (!gap) gap = sample;
      return;
    }
    if (!low || sample.y < low->y) low = sample;
    if (!high || sample.y > high->y) high = sample;
  }
};

}  // namespace

std::set<std::size_t> spread(std::size_t length, std::size_t most) {
  std::set<std::size_t> indices;
  for (std::size_t i = 0; i < most && length > 0; ++i) {
    indices.insert((i * (length - 1) + (most - 1) / 2) / (most - 1));
  }
  return indices;
}

Curve thin_curve(const Series& x, const Series& y, std::size_t length, std::size_t bins) {
  const Bins stretches(length, length <= 2 * bins ? length : bins);
  std::vector<Extremes> extremes(stretches.count());
  std::map<std::size_t, Sample> kept;
  for (std::size_t first = 0; first < length; first += block_size) {
    const Slice block{first, std::min(block_size, length - first)};
    const std::vector<double> xs = x(block);
    const std::vector<double> ys = y(block);
    for (std::size_t i = 0; i < block.count; ++i) {
      const Sample sample{first + i, xs[i], ys[i]};
      extremes[stretches.of(sample.index)].add(sample);
      if (sample.index == 0 || sample.index == length - 1) kept.emplace(sample.index, sample);
    }
  }
  for (const auto& [low, high, gap] : extremes) {
    for (const auto& sample : {low, high, gap}) {
      if (sample) kept.emplace(sample->index, *sample);
    }
  }
  Curve curve;
  for (const auto& [index, sample] : kept) {
    curve.x.push_back(sample.x);
    curve.y.push_back(sample.y);
  }
  return curve;
}

void Pixel::add(double value) {
  low_ = std::min(low_, value);
  high_ = std::max(high_, value);
  // Unlike a sum, this mean cannot overflow; and once it is not finite, it stays so.
  const double weight = 1 / ++count_;
  mean_ = (1 - weight) * mean_ + weight * value;
}

double Pixel::value() const {
  if (!std::isfinite(mean_)) return std::numeric_limits<double>::quiet_NaN();
  return mean_ <= low_ / 2 + high_ / 2 ? high_ : low_;
}

}  // namespace sympex::report
