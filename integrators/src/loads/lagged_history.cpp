#include "sympex/integrators/detail/lagged_history.hpp"

#include <algorithm>
#include <mutex>

#include "loads/drive.hpp"
#include "loads/oscillators.hpp"

namespace sympex::detail {
namespace {

/// What came this many lags earlier has died away below rounding.
constexpr double memory = 40;

constexpr forcing::Sampling sampling{1e-11, 1U << 16U};

}  // namespace

struct LaggedHistory::Data {
  Data(History history, double lag, const forcing::TimeSpan& span)
      : history(std::move(history)), lag(lag), span(span) {}

  const forcing::PiecewisePtr& pieces() {
    if (!known_pieces) known_pieces = make_piecewise(history, span, sampling);
    return known_pieces;
  }

  History history;
  double lag;
  forcing::TimeSpan span;
  std::mutex mutex;
  forcing::PiecewisePtr known_pieces;
};

LaggedHistory::LaggedHistory(const History& history, double lag, double start, double end)
    : data_(std::make_shared<Data>(history, lag,
                                   forcing::TimeSpan{start, end == start ? start + 1 : end, 0})) {}

double LaggedHistory::operator()(double t) const {
  const double lag = data_->lag;
  if (lag == 0 || t <= data_->span.start) return data_->history(t);
  const std::lock_guard lock(data_->mutex);
  // r is the velocity of a free mass with the friction 1/lag.
  const double from = std::max(data_->span.start, t - memory * lag);
  forcing::Oscillators mass({0.0}, {1 / lag, 0}, 0);
  mass.rate[0] = data_->history(from);
  forcing::Drive drive;
  drive.add(data_->pieces());
  const std::vector<forcing::Coupling> coupling{{0, 0, {1 / lag}}};
  drive.for_each_segment(from, t, [&](double begin, double end, const auto& histories) {
    mass.advance(end - begin, histories, coupling, {});
  });
  return mass.rate[0];
}

std::array<double, 2> LaggedHistory::derivatives(double t) const {
  const double value = (*this)(t);
  const std::lock_guard lock(data_->mutex);
  const forcing::Piece piece =
      data_->pieces()->piece_from(t, (t == data_->span.start) == data_->span.is_forward());
  const double width = piece.polynomial.terms > 1 ? piece.end - piece.begin : 1;
  const forcing::Terms given =
      piece.polynomial.terms > 1 ? piece.between(t, t + width).derivatives() : forcing::Terms{};
  const double slope = given[1] / width;
  if (data_->lag == 0) return {slope, given[2] / (width * width)};
  const double rate = (data_->history(t) - value) / data_->lag;
  return {rate, (slope - rate) / data_->lag};
}

}  // namespace sympex::detail
