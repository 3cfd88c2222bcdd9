#include <algorithm>
#include <cmath>

#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/errors.hpp"
#include "text/formula/bounds.hpp"

// Halves the intervals in which the bounds allow a feature, first for switches and then, between
// those, for what is steep.
namespace sympex::formula {
namespace {

/// The narrowest interval, as a share of the largest time: 256 roundings, which is clear of noise.
constexpr double finest = 0x1p-44;

#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
constexpr std::size_t most_pieces = 100;  // A fuzzer learns nothing from more.
#else
constexpr std::size_t most_pieces = 4'000'000;
#endif

/// An operation on smooth inputs has few features. If it seems to have one in this many intervals
/// in a row, its bounds are merely wide, as those of t - t are, and halving will not settle it.
constexpr int longest_doubt = 1024;

class BreakFinder {
 public:
  BreakFinder(const Expression& expression, Range whole, ConstView others)
      : graph_(expression),
        others_(others),
        whole_(whole),
        resolution_(std::max(finest * std::max(std::abs(whole.low), std::abs(whole.high)),
                             std::numeric_limits<double>::min())),
        within_(graph_.size()),
        at_start_(graph_.size()),
        at_end_(graph_.size()) {}

  std::vector<double> run() {
    double start = whole_.low;
    for (const Range& jump : find_switches()) {
      refine({start, jump.low}, steep);
      start = jump.high;
      breaks_.push_back(start);
    }
    refine({start, whole_.high}, steep);

    std::sort(breaks_.begin(), breaks_.end());
    std::vector<double> times{whole_.low};
    for (const double time : breaks_) {
      if (std::min(time - times.back(), whole_.high - time) > resolution_ / 4)
        times.push_back(time);
    }
    times.push_back(whole_.high);
    return times;
  }

 private:
  /// Returns the last node's.
  const Bound& bound(Range times, std::vector<Bound>& bounds) const {
    for (Id id = 0; id < graph_.size(); ++id) {
      const Node& node = graph_[id];
      if (node.op == Op::variable && node.depends == Node::on_last) {
        bounds[id] = {times};
      } else if (node.in[0] == none) {
        const double value = node.op == Op::variable ? others_[node.index] : node.value;
        bounds[id] = {{value, value}};
      } else {
        bounds[id] = bound_of(node, bounds);
        if (doubts_[id] > longest_doubt) bounds[id].own = 0;
      }
    }
    return bounds.back();
  }

  std::uint64_t branch_at(double t, std::vector<Bound>& bounds) const {
    return bound({t, t}, bounds).branch;
  }

  /// For each switch, the last time before it and the first after it.
  std::vector<Range> find_switches() {
    std::vector<Range> found;
    for (auto [before, after] : refine(whole_, switches)) {
      const std::uint64_t branch = branch_at(before, at_start_);
      if (branch_at(after, at_end_) == branch) continue;
      // From the resolution, 8 halvings reach the last bit of the largest time; more serve near 0.
      for (int halving = 0; halving < 64; ++halving) {
        const double middle = before + (after - before) / 2;
        if (middle == before || middle == after) break;
        (branch_at(middle, at_end_) == branch ? before : after) = middle;
      }
      found.push_back({before, after});
    }
    return found;
  }

  /// Whether the feature may be in the piece. `adjoins` says that it was in the one just before.
  bool may_hold(Range piece, Feature feature, bool adjoins) {
    const Bound& whole = bound(piece, within_);
    const bool is_allowed = ((whole.own | whole.inherited) & feature) != 0;
    if (!is_allowed && !is_doubtful_) return false;
    const bool ends_differ = branch_at(piece.low, at_start_) != branch_at(piece.high, at_end_);
    for (Id id = 0; id < graph_.size(); ++id) {
      if (doubts_[id] > longest_doubt) continue;
      const bool is_doubt = (within_[id].own & feature) != 0 && within_[id].inherited == 0 &&
                            (within_[id].own & turns) == 0 &&
                            at_start_[id].branch == at_end_[id].branch;
      doubts_[id] = is_doubt ? (adjoins ? doubts_[id] : 0) + 1 : 0;
      is_doubtful_ = is_doubtful_ || doubts_[id] > longest_doubt;
    }
    return is_allowed || (feature == switches && ends_differ);
  }

  /// Returns the narrowest intervals that may hold the feature. Halving for `steep` makes breaks.
  std::vector<Range> refine(Range whole, Feature feature) {
    doubts_.assign(graph_.size(), 0);
    is_doubtful_ = false;
    std::vector<Range> narrowest;
    for (std::vector<Range> pieces{whole}, halves; !pieces.empty(); pieces.swap(halves)) {
      halves.clear();
      for (const Range& piece : pieces) {
        if (!may_hold(piece, feature, !halves.empty() && halves.back().high == piece.low)) continue;
        if (piece.high - piece.low <= resolution_) {
          narrowest.push_back(piece);
          continue;
        }
        const double middle = piece.low + (piece.high - piece.low) / 2;
        halves.insert(halves.end(), {{piece.low, middle}, {middle, piece.high}});
        if (feature == steep) breaks_.push_back(middle);
        if (std::max(halves.size() / 2, breaks_.size()) > most_pieces) {
          throw InputError(detail::message("it has more than ", most_pieces,
                                           " jumps, kinks or pulses from ", whole_.low, " to ",
                                           whole_.high));
        }
      }
    }
    std::sort(narrowest.begin(), narrowest.end(), [](Range a, Range b) { return a.low < b.low; });
    return narrowest;
  }

  const Expression& graph_;
  ConstView others_;
  Range whole_;
  double resolution_;
  std::vector<Bound> within_;
  std::vector<Bound> at_start_;
  std::vector<Bound> at_end_;
  std::vector<int> doubts_;  // For each node, in a row. Past longest_doubt, it is no longer heard.
  bool is_doubtful_ = false;
  std::vector<double> breaks_;
};

}  // namespace

std::vector<double> find_breaks(const Expression& expression, double from, double to,
                                ConstView others) {
  return BreakFinder(expression, {from, to}, others).run();
}

}  // namespace sympex::formula
