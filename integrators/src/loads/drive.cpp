#include "loads/drive.hpp"

#include <cmath>
#include <utility>

#include "sympex/krylov/interruption.hpp"

namespace sympex::detail::forcing {
namespace {

/// A segment spans three radians at most, so this many samples give its size to a few per cent.
constexpr int samples = 4;

constexpr int busy_count = 16;

double mean_magnitude(const Polynomial& part) {
  double sum = 0;
  for (int k = 0; k < samples; ++k) sum += std::abs(part((k + 0.5) / samples));
  return sum / samples;
}

}  // namespace

double Drive::segment_end(double from, double limit) {
  const bool forward = limit > from;
  for (std::size_t j = 0; j < size(); ++j) {
    Piece& piece = pieces_[j];
    const bool holds =
        forward ? piece.begin <= from && from < piece.end : piece.begin < from && from <= piece.end;
    if (!holds) {
      allow_interruption();
      piece = histories_[j]->piece_from(from, forward);
    }
    limit = forward ? std::min(limit, piece.end) : std::max(limit, piece.begin);
  }
  return limit;
}

double Drive::quiet_until(double from, double limit) {
  const auto is_zero = [](const Piece& piece) { return piece.polynomial.terms == 0; };
  while (from != limit) {
    const double end = segment_end(from, limit);
    if (!std::all_of(pieces_.begin(), pieces_.end(), is_zero)) break;
    from = end;
  }
  return from;
}

DriveSurvey Drive::survey(const TimeSpan& span) {
  DriveSurvey found;
  found.largest.resize(size());
  std::vector<double> area(size()), variation(size()), last(size());
  for_each_segment(span.start, span.end, [&](double begin, double end, const auto& parts) {
    std::size_t terms = 0;
    for (std::size_t j = 0; j < size(); ++j) {
      terms += parts[j].terms;
      area[j] += std::abs(end - begin) * mean_magnitude(parts[j]);
      for (int k = 0; k <= samples; ++k) {
        const double value = parts[j](static_cast<double>(k) / samples);
        variation[j] += std::abs(value - std::exchange(last[j], value));
        found.largest[j] = std::max(found.largest[j], std::abs(value));
      }
    }
    found.segments += 1;
    if (terms > 0) found.active += std::abs(end - begin);
  });

  double loaded = 0, passed = 0;
  for (std::size_t j = 0; j < size(); ++j) {
    if (area[j] == 0) continue;
    found.frequency = std::max(found.frequency, variation[j] / area[j]);
    loaded += 1;
  }
  for_each_segment(span.start, span.end, [&](double begin, double end, const auto& parts) {
    const double before = std::round(passed);
    for (std::size_t j = 0; j < size(); ++j) {
      if (area[j] == 0) continue;
      passed += std::abs(end - begin) * mean_magnitude(parts[j]) / area[j] * busy_count / loaded;
    }
    if (std::round(passed) > before) found.busy_times.push_back(begin + (end - begin) / 2);
  });
  return found;
}

double Drive::error() const {
  double error = 0;
  for (const PiecewisePtr& history : histories_) error = std::max(error, history->error());
  return error;
}

}  // namespace sympex::detail::forcing
