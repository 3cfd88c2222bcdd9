#include "kernels/chebyshev_sweep.hpp"

#include <algorithm>

#include "kernels/flush_to_zero.hpp"
#include "sympex/krylov/detail/parallel.hpp"
#include "sympex/krylov/interruption.hpp"

namespace sympex::kernels {
namespace {

// The rows that go through all degrees together: six arrays of them fit a first-level cache.
constexpr std::size_t tile = 512;

// What the lagging degrees may hold of a second-level cache, and the limits on their number.
constexpr std::size_t cached_values = 48'000;
constexpr std::size_t fewest_degrees = 4, most_degrees = 64;

}  // namespace

/// One degree: y ← gain·(x - Ax) - y.
struct ChebyshevSweep::Degree {
  const double* x;
  double* y;
  double gain;

  template <class Value>
  [[gnu::always_inline]] inline void begin(Value& z, const Value& here) const {
    z = here;
  }

  template <class Value>
  [[gnu::always_inline]] inline void end(std::size_t i, const Value& /*here*/, Value& z) const {
    Value older;
    load(older, y + i);
    z = gain * z - older;
    store(z, y + i);
  }

  [[gnu::always_inline]] inline void correct(std::size_t row, double change) const {
    y[row] += gain * change;
  }
};

/// Every second degree adds x and y to the sums, which halves the traffic to those.
struct ChebyshevSweep::SummedDegree : Degree {
  double* outputs[2];
  double of_x[2], of_y[2];

  template <class Value>
  [[gnu::always_inline]] inline void end(std::size_t i, const Value& here, Value& z) const {
    // A load stalls behind a store to the same place of another page, so all loads come first.
    Value sums[2];
    SYMPEX_FOR_EACH(j, 2) load(sums[j], outputs[j] + i);
    Degree::end(i, here, z);
    SYMPEX_FOR_EACH(j, 2) {
      sums[j] += of_x[j] * here;
      sums[j] += of_y[j] * z;
      store(sums[j], outputs[j] + i);
    }
  }

  [[gnu::always_inline]] inline void correct(std::size_t row, double change) const {
    Degree::correct(row, change);
    SYMPEX_FOR_EACH(j, 2) outputs[j][row] += of_y[j] * (gain * change);
  }
};

ChebyshevSweep::ChebyshevSweep(LinkStencil stencil)
    : stencil_(std::move(stencil)),
      raise_(link_sweep_for<Degree>(stencil_)),
      raise_and_sum_(link_sweep_for<SummedDegree>(stencil_)) {
  const std::size_t margin = stencil_.margin();
  // Unequal margins keep the two from falling on the same places of the cache.
  polynomials_ = {PaddedVector(stencil_.size, margin),
                  PaddedVector(stencil_.size, margin + std::min(stencil_.size, tile / 2))};
}

ConstView ChebyshevSweep::add_series(ConstView x, const std::array<SeriesSum, 2>& sums) {
  x_ = x;
  sums_ = sums;
  const std::size_t count = sums[0].coefficients.size();
  const ConstView last(polynomials_[1 - count % 2].data(), x.size());
  if (x.size() <= tile) {
    for (std::size_t degree = 0; degree < count; ++degree) sweep(degree, 0, x.size());
    return last;
  }
  const std::size_t parts = parts_for(x.size(), widest * std::min(count, most_degrees));
  const std::size_t packs = (x.size() + widest - 1) / widest;
  const auto border = [&](std::size_t part) { return packs * part / parts * widest; };
  const auto on_all_parts = [&](const auto& work) {
    const auto flushed = [&](std::size_t part) {
      const FlushToZero flush;
      work(part);
    };
    parts == 1 ? flushed(0) : run_parts(parts, flushed);
  };
  const std::size_t most = degrees_at_once(border(1));
  const std::size_t rounds = (count + most - 1) / most;
  for (std::size_t round = 0; round < rounds; ++round) {
    allow_interruption();
    const std::size_t first = count * round / rounds;
    const std::size_t degrees = count * (round + 1) / rounds - first;
    on_all_parts([&](std::size_t i) { sweep_stretch(first, degrees, border(i), border(i + 1)); });
    if (degrees > 1) on_all_parts([&](std::size_t i) { sweep_wedge(first, degrees, border(i)); });
  }
  return last;
}

std::size_t ChebyshevSweep::degrees_at_once(std::size_t stretch) const {
  const std::size_t reach = std::max(stencil_.reach, widest);
  const std::size_t arrays = 4 + stencil_.storage.size();
  // The wedges of a stretch must stay out of each other's reach.
  return std::clamp<std::size_t>(
      stretch / (2 * reach), 1,
      std::clamp(cached_values / (arrays * reach), fewest_degrees, most_degrees));
}

void ChebyshevSweep::sweep_stretch(std::size_t first_degree, std::size_t degrees, std::size_t begin,
                                   std::size_t end) {
  for (std::size_t front = begin; front < end; front += tile) {
    for (std::size_t k = 0, lag = 0; k < degrees; ++k, lag += stencil_.reach) {
      const std::size_t from = std::max(front, begin + 2 * lag);
      const std::size_t to = std::min(front + tile, end);
      if (from < to) sweep(first_degree + k, from - lag, to - lag);
    }
  }
}

void ChebyshevSweep::sweep_wedge(std::size_t first_degree, std::size_t degrees, std::size_t tip) {
  const std::size_t end = tip > 0 ? tip : (stencil_.size + widest - 1) / widest * widest;
  for (std::size_t k = 1; k < degrees; ++k) {
    sweep(first_degree + k, end - k * stencil_.reach, end);
    sweep(first_degree + k, tip, tip + k * stencil_.reach);
  }
}

void ChebyshevSweep::sweep(std::size_t degree, std::size_t begin, std::size_t end) {
  end = std::min(end, stencil_.size);
  if (begin >= end) return;
  double* const x = polynomials_[1 - degree % 2].data();
  double* const y = polynomials_[degree % 2].data();
  if (degree == 0) {
    std::copy(&x_[begin], x_.data() + end, y + begin);
    std::fill(x + begin, x + end, 0.0);
    for (const SeriesSum& sum : sums_) {
      for (std::size_t i = begin; i < end && sum.keep != 1; ++i) sum.output[i] *= sum.keep;
    }
    return;
  }
  const bool is_odd = degree % 2 == 1;
  const Degree plain{x, y, degree == 1 ? 1.0 : 2.0};
  if (!is_odd && degree + 1 < sums_[0].coefficients.size())
    return raise_(stencil_, plain, begin, end);
  SummedDegree step{plain, {}, {}, {}};
  for (std::size_t j = 0; j < 2; ++j) {
    step.outputs[j] = sums_[j].output.data();
    step.of_x[j] = is_odd ? sums_[j].coefficients[degree - 1] : 0;
    step.of_y[j] = sums_[j].coefficients[degree];
  }
  raise_and_sum_(stencil_, step, begin, end);
}

}  // namespace sympex::kernels
