#include "loads/piecewise.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>

#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex::detail::forcing {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

/// A function that is noisier than this cannot be followed.
constexpr double worst_noise = 1e-4;

/// A function is resolved in blocks, and those beyond 30 MB are forgotten and found again.
constexpr std::size_t most_blocks = 64;
constexpr std::size_t most_kept_pieces = 200'000;

/// A block has at least this many times of the scan, unless it is the only one.
constexpr std::size_t scan_per_block = 64;

/// The samples of a block that show its magnitude.
constexpr std::size_t survey = 16;

/// A history is followed to its own size as it rises, from this part of its largest value on.
constexpr double faintest_onset = 1e-20;

Piece piece_among(const std::vector<Piece>& pieces, double t, bool forward) {
  const auto next = std::partition_point(pieces.begin(), pieces.end(), [&](const Piece& piece) {
    return forward ? piece.end <= t : piece.end < t;
  });
  if (next != pieces.end() && (forward ? next->begin <= t : next->begin < t)) return *next;
  return {next == pieces.begin() ? -infinity : std::prev(next)->end,
          next == pieces.end() ? infinity : next->begin};
}

class GivenPieces : public Piecewise {
 public:
  explicit GivenPieces(std::vector<Piece> pieces) : pieces_(std::move(pieces)) {}
  Piece piece_from(double t, bool forward) override { return piece_among(pieces_, t, forward); }

 private:
  std::vector<Piece> pieces_;
};

class TablePieces : public Piecewise {
 public:
  explicit TablePieces(History table) : table_(std::move(table)) {}

  Piece piece_from(double t, bool forward) override {
    const std::vector<double>&times = table_.times(), &values = table_.values();
    const auto next = forward ? std::upper_bound(times.begin(), times.end(), t)
                              : std::lower_bound(times.begin(), times.end(), t);
    if (next == times.begin()) return {-infinity, times.front()};
    if (next == times.end()) return {times.back(), infinity};
    const double first = values[next - times.begin() - 1], last = values[next - times.begin()];
    const std::size_t terms = first != last ? 2 : first != 0 ? 1 : 0;
    return {*std::prev(next), *next, {terms, {first, last - first}}};
  }

 private:
  History table_;
};

class FunctionPieces : public Piecewise {
 public:
  FunctionPieces(const History& history, const TimeSpan& span, const Sampling& sampling)
      : history_(history),
        function_([history](double t) { return history(t); }),
        earliest_(std::min(span.start, span.end)),
        latest_(std::max(span.start, span.end)),
        count_(static_cast<long>(
            std::clamp<std::size_t>(sampling.scan / scan_per_block, 1, most_blocks))),
        width_(span.length() / static_cast<double>(count_)),
        sampling_(sampling),
        magnitudes_(count_) {
    double largest = 0;
    for (long k = 0; k < count_; ++k) {
      const long block = span.is_forward() ? k : count_ - 1 - k;
      magnitudes_[block] = largest / 100;
      largest = std::max(largest, largest_in(block));
    }
    largest_ = largest;
  }

  Piece piece_from(double t, bool forward) override {
    auto block = static_cast<long>(std::floor((t - earliest_) / width_));
    while (forward ? t < edge(block) : t <= edge(block)) --block;
    while (forward ? t >= edge(block + 1) : t > edge(block + 1)) ++block;
    auto found = blocks_.find(block);
    if (found == blocks_.end()) {
      if (kept_ > most_kept_pieces) {
        blocks_.clear();
        kept_ = 0;
      }
      found = blocks_.emplace(block, resolved(block)).first;
      kept_ += found->second.size();
    }
    return piece_among(found->second, t, forward);
  }

  double error() const override { return error_; }

 private:
  double edge(long block) const {
    return block == count_ ? latest_ : earliest_ + static_cast<double>(block) * width_;
  }

  double largest_in(long block) const {
    const double grain = Nodes(edge(block), edge(block + 1), width_).grain();
    double largest = 0;
    for (std::size_t k = 0; k < survey; ++k) {
      const double t = edge(block) + width_ * (static_cast<double>(k) + 0.5) / survey;
      largest = std::max(largest, std::abs(value_near(function_, t, grain)));
    }
    return largest;
  }

  std::vector<Piece> resolved(long block) {
    const std::vector<double> edges = known_edges(history_, edge(block), edge(block + 1));
    const double magnitude =
        std::max({magnitudes_[std::clamp(block, 0L, count_ - 1)], faintest_onset * largest_,
                  std::numeric_limits<double>::min() / Sampling::finest});
    const double least_noise = std::clamp(sampling_.noise, Sampling::finest, worst_noise);
    for (double noise = least_noise; noise <= worst_noise; noise *= 100) {
      const Resolution resolution{sampling_.accuracy,      magnitude,
                                  noise * largest_,        width_ / survey,
                                  sampling_.scan / count_, sampling_.brief};
      if (auto pieces = resolve(function_, edges, resolution)) {
        if (noise > least_noise) error_ = std::max(error_, noise);
        return std::move(*pieces);
      }
    }
    throw NumericalError(message(
        "a load's history is noise, or varies too fast to be followed, "
        "between t = ",
        edge(block), " and ", edge(block + 1), "; give it as a table, or run for a shorter time"));
  }

  History history_;
  std::function<double(double)> function_;
  double earliest_, latest_;
  long count_;
  double width_;
  Sampling sampling_;
  std::vector<double> magnitudes_;  // What errors in each block are relative to, at least.
  double largest_ = 0;
  double error_ = 0;
  std::map<long, std::vector<Piece>> blocks_;
  std::size_t kept_ = 0;
};

}  // namespace

double TimeSpan::length() const {
  return std::abs(end - start);
}

PiecewisePtr make_piecewise(const History& history, const TimeSpan& span,
                            const Sampling& sampling) {
  if (history.is_constant())
    return make_piecewise({{-infinity, infinity, to_powers({history(0)}, 0)}});
  if (!history.values().empty()) return std::make_shared<TablePieces>(history);
  return std::make_shared<FunctionPieces>(history, span, sampling);
}

PiecewisePtr make_piecewise(std::vector<Piece> pieces) {
  return std::make_shared<GivenPieces>(std::move(pieces));
}

std::vector<double> known_edges(const History& history, double begin, double end) {
  const std::vector<double>& times = history.times();
  std::vector<double> edges(std::lower_bound(times.begin(), times.end(), begin),
                            std::upper_bound(times.begin(), times.end(), end));
  if (history.finder()) {
    for (const double t : history.finder()(begin, end)) {
      if (t > begin && t < end) edges.push_back(t);
    }
  }
  edges.insert(edges.end(), {begin, end});
  std::sort(edges.begin(), edges.end());
  edges.erase(std::unique(edges.begin(), edges.end()), edges.end());
  return edges;
}

}  // namespace sympex::detail::forcing
