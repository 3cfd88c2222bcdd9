#include <algorithm>
#include <cmath>
#include <iomanip>

#include "sympex/integrators/loads.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex {

using detail::message;

struct History::Data {
  double constant = 0;
  Function function = {};
  BreakFinder finder = {};
  std::vector<double> times = {};
  std::vector<double> values = {};

  double interpolate(double t) const {
    if (t < times.front() || t > times.back()) return 0;
    if (t == times.back()) return values.back();
    const auto next = std::upper_bound(times.begin(), times.end(), t) - times.begin();
    const double share = (t - times[next - 1]) / (times[next] - times[next - 1]);
    return (1 - share) * values[next - 1] + share * values[next];
  }
};

History::History(double value) : data_(std::make_shared<Data>(Data{value})) {
  if (!std::isfinite(value)) throw InputError(message("a history must be finite, not ", value));
}

History::History(Function function, std::vector<double> breakpoints, BreakFinder finder) {
  if (!function) throw InputError("the function of a history is empty");
  for (const double t : breakpoints) {
    if (!std::isfinite(t)) throw InputError(message("a breakpoint must be finite, not ", t));
  }
  std::sort(breakpoints.begin(), breakpoints.end());
  data_ = std::make_shared<Data>(
      Data{0, std::move(function), std::move(finder), std::move(breakpoints)});
}

History History::table(std::vector<double> times, std::vector<double> values) {
  if (times.size() != values.size()) {
    throw InputError(
        message("a table has ", times.size(), " times but ", values.size(), " values"));
  }
  if (times.size() < 2) {
    throw InputError(message("a table needs at least 2 samples, but has ", times.size()));
  }
  for (std::size_t k = 0; k < times.size(); ++k) {
    if (!std::isfinite(times[k]) || !std::isfinite(values[k])) {
      throw InputError(
          message("sample ", k + 1, " is not finite: ", values[k], " at t = ", times[k]));
    }
    if (k > 0 && times[k] < times[k - 1]) {
      throw InputError(message(std::setprecision(15), "the times must not fall, but sample ", k + 1,
                               " is at t = ", times[k], ", after t = ", times[k - 1]));
    }
  }
  if (times.front() == times.back()) {
    throw InputError(message("all samples of the table are at t = ", times.front()));
  }
  History history;
  history.data_ = std::make_shared<Data>(Data{0, {}, {}, std::move(times), std::move(values)});
  return history;
}

History History::sampled(double step, std::vector<double> values) {
  if (!(step > 0)) throw InputError(message("the step of a table must be positive, not ", step));
  std::vector<double> times(values.size());
  for (std::size_t k = 0; k < times.size(); ++k) times[k] = static_cast<double>(k) * step;
  return table(std::move(times), std::move(values));
}

double History::operator()(double t) const {
  if (!data_->function) return is_constant() ? data_->constant : data_->interpolate(t);
  const double value = data_->function(t);
  if (std::isfinite(value)) return value;
  throw InputError(message(std::setprecision(15), "a load's history is ", value, " at t = ", t));
}

bool History::is_constant() const {
  return !data_->function && data_->values.empty();
}

const std::vector<double>& History::times() const {
  return data_->times;
}

const std::vector<double>& History::values() const {
  return data_->values;
}

const History::BreakFinder& History::finder() const {
  return data_->finder;
}

}  // namespace sympex
