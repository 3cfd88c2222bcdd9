#include <algorithm>
#include <cmath>
#include <limits>

#include "loads/pieces.hpp"

namespace sympex::detail::forcing {
namespace {

/// 40 MB of them.
constexpr std::size_t most_pieces = std::size_t{1} << 18U;

/// Halving a piece divides the error of a smooth function by thousands, and that of noise or of a
/// kink by two at most.
constexpr double least_gain = 16;

/// Powers whose coefficients add up to more than this many magnitudes lose digits.
constexpr double most_cancellation = 100;

/// A single value may miss a polynomial by this many times the last terms of its series.
constexpr double pointwise_slack = 16;

struct Fit {
  Piece piece;
  double error;
  double magnitude;
  bool is_good;
  std::optional<double> jump = {};
};

class Resolver {
 public:
  Resolver(const std::function<double(double)>& function, const std::vector<double>& edges,
           const Resolution& resolution)
      : function_(function),
        resolution_(resolution),
        first_(edges.front()),
        spacing_((edges.back() - edges.front()) / static_cast<double>(resolution.scan)),
        limit_(edges.size() + most_pieces) {
    const double grain = Nodes(edges.front(), edges.back(), resolution.least_time).grain();
    for (std::size_t k = 0; k < resolution.scan; ++k) {
      scanned_.push_back(value_near(function, scan_time(k), grain));
    }
  }

  /// Adds the pieces between two edges. False if they are too many.
  bool add(double begin, double end) {
    const std::size_t first = pieces_.size();
    if (!bisect(begin, end, resolution_.magnitude, std::numeric_limits<double>::infinity())) {
      return false;
    }
    merge_from(first);
    return true;
  }

  std::vector<Piece> pieces() && { return std::move(pieces_); }

 private:
  double scan_time(std::size_t k) const {
    return first_ + (static_cast<double>(k) + 0.5) * spacing_;
  }

  bool bisect(double begin, double end, double magnitude, double outer_error) {
    if (pieces_.size() >= limit_) return false;
    const Fit found = fit(begin, end, magnitude, outer_error, true);
    if (found.is_good) {
      pieces_.push_back(found.piece);
      return true;
    }
    // Near a zero the function is still rounded like its larger values nearby.
    magnitude = std::max(magnitude, found.magnitude / 100);
    const double cut = found.jump.value_or(begin + (end - begin) / 2);
    return bisect(begin, cut, magnitude, found.error) && bisect(cut, end, magnitude, found.error);
  }

  Fit fit(double begin, double end, double magnitude, double outer_error, bool seeks_jump) const {
    const Nodes nodes(begin, end, resolution_.least_time);
    const double width = end - begin;
    if (width <= 4 * nodes.grain()) {
      const double value = value_near(function_, begin + width / 2, nodes.grain());
      return {{begin, end, to_powers({value}, 0)}, 0, std::abs(value), true};
    }
    Terms values{};
    double largest = 0;
    for (std::size_t j = 0; j < most_terms; ++j) {
      values[j] = value_near(function_, nodes.times()[j], nodes.grain());
      largest = std::max(largest, std::abs(values[j]));
    }
    const Terms series = nodes.series(values);
    const double tail =
        std::max({std::abs(series[most_terms - 1]), std::abs(series[most_terms - 2]),
                  std::abs(series[most_terms - 3])});

    const double scale = std::max(largest, magnitude);
    const double sought = resolution_.accuracy * scale;
    const double rounding = 2 * nodes.grain() * typical_slope(values, width);
    const double noise = resolution_.noise * std::max(1.0, resolution_.brief / width);
    const bool gains = tail * least_gain < outer_error;
    const double allowed =
        std::max(sought, gains ? std::min(rounding, resolution_.noise) : std::max(rounding, noise));

    const double floor = std::max(sought / 16, std::min(2 * tail, allowed / 2));
    Fit result{{begin, end, to_powers(series, floor)}, tail, largest, tail <= allowed};
    const Terms& powers = result.piece.polynomial.coefficients;
    double size = 0;
    for (const double power : powers) size += std::abs(power);
    const double harmless = allowed / std::numeric_limits<double>::epsilon();
    result.is_good = result.is_good && size <= std::max(most_cancellation * scale, harmless) &&
                     meets_scan(result.piece, std::max(allowed, rounding), nodes.grain());
    if (seeks_jump && tail > allowed) result.jump = find_jump(nodes, values);
    return result;
  }

  /// From the median change between nodes, which a jump does not raise.
  static double typical_slope(const Terms& values, double width) {
    std::array<double, most_terms - 1> changes{};
    for (std::size_t j = 0; j < changes.size(); ++j)
      changes[j] = std::abs(values[j + 1] - values[j]);
    std::nth_element(changes.begin(), changes.begin() + changes.size() / 2, changes.end());
    return changes[changes.size() / 2] * changes.size() / width;
  }

  bool meets_scan(const Piece& piece, double allowed, double grain) const {
    if (scanned_.empty()) return true;
    const double width = piece.end - piece.begin;
    auto k = static_cast<std::size_t>(std::max(0.0, (piece.begin - first_) / spacing_ - 1));
    for (; k < scanned_.size() && scan_time(k) < piece.end - grain; ++k) {
      const double offset = scan_time(k) - piece.begin;
      const double miss = std::abs(piece.polynomial(offset / width) - scanned_[k]);
      if (offset > grain && miss > pointwise_slack * allowed) return false;
    }
    return true;
  }

  /// Follows the largest change between two nodes for as long as most of it stays in one half.
  std::optional<double> find_jump(const Nodes& nodes, const Terms& values) const {
    std::size_t gap = 0;
    const auto change = [&](std::size_t j) { return std::abs(values[j + 1] - values[j]); };
    for (std::size_t j = 1; j + 1 < most_terms; ++j) gap = change(j) > change(gap) ? j : gap;
    double early = nodes.times()[gap], late = nodes.times()[gap + 1];
    double before = values[gap], after = values[gap + 1];
    const double least = std::numeric_limits<double>::epsilon() * resolution_.least_time;
    for (double middle = early + (late - early) / 2;
         late - early > least && early < middle && middle < late;
         middle = early + (late - early) / 2) {
      const double value = value_near(function_, middle, nodes.grain());
      const bool is_early = std::abs(value - before) > std::abs(after - value);
      (is_early ? late : early) = middle;
      (is_early ? after : before) = value;
      if (std::abs(after - before) < change(gap) / 3) return {};
    }
    return late;
  }

  /// Bisection leaves a trail of ever shorter pieces on each side of a kink.
  void merge_from(std::size_t first) {
    std::size_t last = first;
    for (std::size_t k = first + 1; k < pieces_.size(); ++k) {
      const std::optional<Piece> both = joined(pieces_[last], pieces_[k]);
      if (!both) ++last;
      pieces_[last] = both.value_or(pieces_[k]);
    }
    pieces_.erase(pieces_.begin() + static_cast<std::ptrdiff_t>(last) + 1, pieces_.end());
  }

  std::optional<Piece> joined(const Piece& left, const Piece& right) const {
    if (left.polynomial.terms == 0 && right.polynomial.terms == 0) {
      return Piece{left.begin, right.end};
    }
    // Long series have no room to spare, and a jump cannot be bridged.
    const double scale = std::max(
        {std::abs(left.polynomial(0)), std::abs(right.polynomial(1)), resolution_.magnitude});
    const double allowed =
        pointwise_slack * std::max(resolution_.accuracy * scale, resolution_.noise);
    if (std::min(left.polynomial.terms, right.polynomial.terms) > most_terms / 2 ||
        std::abs(left.polynomial(1) - right.polynomial(0)) > allowed) {
      return {};
    }
    const Fit both = fit(left.begin, right.end, resolution_.magnitude,
                         std::numeric_limits<double>::infinity(), false);
    if (!both.is_good) return {};
    for (const Piece* part : {&left, &right}) {
      const Polynomial same = both.piece.between(part->begin, part->end);
      for (const double s : {0.0, 0.3, 0.7, 1.0}) {
        if (std::abs(same(s) - part->polynomial(s)) > allowed) return {};
      }
    }
    return both.piece;
  }

  const std::function<double(double)>& function_;
  Resolution resolution_;
  double first_;
  double spacing_;
  std::size_t limit_;
  std::vector<double> scanned_;
  std::vector<Piece> pieces_;
};

}  // namespace

std::optional<std::vector<Piece>> resolve(const std::function<double(double)>& function,
                                          const std::vector<double>& edges,
                                          const Resolution& resolution) {
  Resolver resolver(function, edges, resolution);
  for (std::size_t k = 0; k + 1 < edges.size(); ++k) {
    if (edges[k] < edges[k + 1] && !resolver.add(edges[k], edges[k + 1])) return {};
  }
  return std::move(resolver).pieces();
}

}  // namespace sympex::detail::forcing
