#include "loads/field_separator.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "sympex/krylov/detail/kernels.hpp"
#include "sympex/krylov/detail/noise.hpp"

namespace sympex::detail::forcing {
namespace {

/// Of the tolerance: the errors of pieces and of shapes come and go, and do not add up.
constexpr double accuracy_share = 0.01, finest_accuracy = 1e-13;

/// A stretch ends once it has this many shapes, since their cost grows as the square, or 30 MB of
/// pieces.
constexpr std::size_t most_shapes = 20, most_field_pieces = 200'000;

/// Pulses are sought with about this many values of the field in all, at times that are neither
/// fewer than the steps nor outside these limits.
constexpr double scanned_values = 0x1p24;
constexpr double least_field_scan = 256, most_field_scan = 16384, single_step_field_scan = 16;

/// A moving corner makes a kink at every point that it passes. Within this part of the span the
/// error of a piece counts by its integral, so that they need not each be followed to rounding.
constexpr double brief_share = 1e-2;

History guided(History::Function function, const std::vector<Load>& fields) {
  std::vector<History> guides;
  for (const Load& field : fields) {
    guides.insert(guides.end(), field.guides().begin(), field.guides().end());
  }
  return {std::move(function), {}, [guides](double from, double to) {
            std::vector<double> edges;
            for (const History& guide : guides) {
              const std::vector<double> own = known_edges(guide, from, to);
              edges.insert(edges.end(), own.begin(), own.end());
            }
            std::sort(edges.begin(), edges.end());
            return edges;
          }};
}

}  // namespace

FieldSeparator::FieldSeparator(const Setting& setting, std::vector<Load> fields, std::size_t size)
    : setting_(setting),
      fields_(std::move(fields)),
      accuracy_(std::max(accuracy_share * setting.options.tolerance, finest_accuracy)),
      weights_(kernels::noise(size)),
      sample_(size) {
  const auto combination = [this](double t) {
    sample(t);
    const double own = kernels::dot(weights_, sample_);
    if (setting_.hamiltonian->rank_count() == 1) return own;
    // All ranks have the same weights, so their parts may cancel.
    std::array sums{own, own * own};
    setting_.hamiltonian->sum(sums);
    return sums[0] + std::sqrt(sums[1]) / 2;
  };
  const double steps = setting.span.length() / std::abs(setting.span.step);
  const double affordable =
      std::clamp(scanned_values / setting.coordinates, least_field_scan, most_field_scan);
  const double scan =
      setting.is_followed || steps > 2 ? std::max(steps, affordable) : single_step_field_scan;
  combination_ = make_piecewise(
      guided(combination, fields_), setting.span,
      {accuracy_, static_cast<std::size_t>(scan), accuracy_, brief_share * setting.span.length()});
}

SeparatedField FieldSeparator::separate(double from, double limit) {
  const bool forward = limit > from;
  SeparatedField field{from, {}, {}};
  for (std::size_t pieces = 0;
       field.end != limit && field.shapes.size() < most_shapes && pieces < most_field_pieces;
       pieces += field.shapes.size()) {
    const Piece piece = combination_->piece_from(field.end, forward);
    const double next = forward ? std::min(limit, piece.end) : std::max(limit, piece.begin);
    if (piece.polynomial.terms > 0)
      add_piece(std::min(field.end, next), std::max(field.end, next), field);
    field.end = next;
  }
  if (!forward) {
    for (std::vector<Piece>& history : field.histories)
      std::reverse(history.begin(), history.end());
  }
  return field;
}

void FieldSeparator::sample(double t) {
  kernels::update(sample_, 0, {});
  for (const Load& field : fields_) {
    field.add_to({sample_.data() + (sample_.size() - field.size()), field.size()}, t);
  }
}

void FieldSeparator::add_piece(double begin, double end, SeparatedField& field) {
  const Nodes nodes(begin, end, setting_.span.length());
  std::vector<Terms> values;
  // Nodes that lie far apart come first, since they make the best shapes.
  for (std::size_t k = 0; k < most_terms; ++k) {
    const std::size_t node = (most_terms / 2 + 7 * k) % most_terms;
    value_near([this](double t) { return sample(t), 0.0; }, nodes.times()[node], nodes.grain());
    const std::vector<double> parts = decompose(field.shapes);
    values.resize(parts.size());
    for (std::size_t j = 0; j < parts.size(); ++j) values[j][node] = parts[j];
  }
  field.histories.resize(values.size());
  for (std::size_t j = 0; j < values.size(); ++j) {
    field.histories[j].push_back(
        {begin, end, to_powers(nodes.series(values[j]), accuracy_ * largest_ / most_terms)});
  }
}

std::vector<double> FieldSeparator::decompose(std::vector<std::vector<double>>& shapes) {
  const auto norm = [this] { return std::sqrt(setting_.total(kernels::dot(sample_, sample_))); };
  largest_ = std::max(largest_, norm());
  std::vector<const double*> columns;
  columns.reserve(shapes.size());
  for (const std::vector<double>& shape : shapes) columns.push_back(shape.data());
  std::vector<double> parts(shapes.size()), removed(shapes.size());
  double left = 0;
  for (int pass = 0; pass < 2; ++pass) {
    if (!shapes.empty()) {
      const std::array<const double*, 1> given{sample_.data()};
      kernels::inner_products(columns, given, sample_.size(), removed);
      setting_.hamiltonian->sum(removed);
      kernels::update(parts, 1, {{1, removed}});
      kernels::update(removed, -1, {});
      kernels::combine(columns, removed, 1, std::array{sample_.data()}, sample_.size());
    }
    left = norm();
    if (left <= accuracy_ * largest_) return parts;
  }
  kernels::update(sample_, 1 / left, {});
  shapes.push_back(sample_);
  parts.push_back(left);
  return parts;
}

}  // namespace sympex::detail::forcing
