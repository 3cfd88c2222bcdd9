#include "loads/oscillators.hpp"

#include <algorithm>
#include <cmath>

#include "loads/impulse_integrals.hpp"

namespace sympex::detail::forcing {
namespace {

/// Enough for the stages of a scheme, both ways, beside the pieces of a history.
constexpr std::size_t most_known_steps = 24;

std::size_t terms_of(const std::vector<Polynomial>& loads, const std::vector<Coupling>& couplings) {
  std::size_t terms = 0;
  for (const Coupling& coupling : couplings) terms = std::max(terms, loads[coupling.load].terms);
  return terms;
}

}  // namespace

Oscillators::Oscillators(std::vector<double> stiffness, Damping damping, double slack)
    : y(stiffness.size()),
      rate(stiffness.size()),
      stiffness_(std::move(stiffness)),
      damping_(damping),
      slack_(slack) {}

void Oscillators::come_to_rest() {
  std::fill(y.begin(), y.end(), 0.0);
  std::fill(rate.begin(), rate.end(), 0.0);
  lag_ = 0;
}

bool Oscillators::is_at_rest() const {
  const auto is_zero = [](double value) { return value == 0; };
  return std::all_of(y.begin(), y.end(), is_zero) && std::all_of(rate.begin(), rate.end(), is_zero);
}

double Oscillators::energy() const {
  double twice = 0;
  for (std::size_t i = 0; i < y.size(); ++i)
    twice += rate[i] * rate[i] + stiffness_[i] * y[i] * y[i];
  return twice / 2;
}

const Oscillators::Weights& Oscillators::weights_for(double h, std::size_t rows) {
  // A short pulse must keep its length, whatever the clock says.
  const double slack = std::min(slack_, 1e-11 * std::abs(h));
  const double wanted = h + std::clamp(lag_, -slack, slack);
  auto found = std::find_if(known_.begin(), known_.end(), [&](const Weights& weights) {
    return std::abs(weights.step - wanted) <= slack;
  });
  if (found == known_.end()) {
    if (known_.size() < most_known_steps) known_.emplace_back();
    found = std::min_element(known_.begin(), known_.end(), [](const auto& a, const auto& b) {
      return a.last_used < b.last_used;
    });
    found->step = wanted;
    found->rows = 0;
  }
  if (found->rows < rows) {
    const std::size_t count = stiffness_.size();
    const double step = found->step;
    found->rows = rows;
    found->values.resize(rows * count);
    std::array<double, most_integrals> integrals{};
    for (std::size_t i = 0; i < count; ++i) {
      const double friction = damping_.mass + damping_.stiffness * stiffness_[i];
      impulse_integrals(friction * step, stiffness_[i] * step * step, {integrals.data(), rows});
      for (std::size_t k = 0; k < rows; ++k) found->values[k * count + i] = integrals[k];
    }
  }
  found->last_used = ++uses_;
  lag_ += h - found->step;
  return *found;
}

const double* Oscillators::row(const Weights& weights, std::size_t k) const {
  return weights.values.data() + k * stiffness_.size();
}

void Oscillators::add_responses(const Weights& weights, std::size_t first_row, double factor,
                                const std::vector<Polynomial>& loads,
                                const std::vector<Coupling>& driving,
                                std::vector<double>& sums) const {
  for (const auto& [load, first, shares] : driving) {
    double factorial = factor;
    double* const sum = sums.data() + first;
    for (std::size_t k = 0; k < loads[load].terms; factorial *= static_cast<double>(++k)) {
      const double derivative = factorial * loads[load].coefficients[k];
      const double* const response = row(weights, first_row + k) + first;
      for (std::size_t i = 0; i < shares.size(); ++i)
        sum[i] += derivative * shares[i] * response[i];
    }
  }
}

void Oscillators::add_change(const Weights& weights, std::size_t order,
                             const std::vector<Polynomial>& loads,
                             const std::vector<Coupling>& driving,
                             std::vector<double>& change) const {
  const double h = weights.step;
  const double* const by_rate = row(weights, order + 1);
  const double* const by_force = row(weights, order + 2);
  for (std::size_t i = 0; i < y.size(); ++i) {
    change[i] += h * (rate[i] * by_rate[i] - (h * stiffness_[i] * by_force[i]) * y[i]);
  }
  add_responses(weights, order + 2, h * h, loads, driving, change);
}

double Oscillators::advance(double h, const std::vector<Polynomial>& loads,
                            const std::vector<Coupling>& driving,
                            const std::vector<Coupling>& working) {
  const std::size_t terms = terms_of(loads, driving), orders = terms_of(loads, working);
  if (terms == 0 && is_at_rest()) return 0;
  const Weights& weights =
      weights_for(h, std::max<std::size_t>(terms, 1) + std::max<std::size_t>(orders, 1) + 1);

  // By parts, ∫ a y' ds is the alternating sum of a⁽ᵏ⁾(1) times the k-th integral of y - y(0).
  double work = 0;
  std::vector<Terms> from_end;
  for (std::size_t j = 0; orders > 0 && j < loads.size(); ++j) {
    from_end.push_back(loads[j].part(1, -1).derivatives());
  }
  for (std::size_t order = orders; order-- > 0;) {
    change_.assign(y.size(), 0.0);
    add_change(weights, order, loads, driving, change_);
    for (const auto& [load, first, shares] : working) {
      double moved = 0;
      for (std::size_t i = 0; i < shares.size(); ++i) moved += shares[i] * change_[first + i];
      work += from_end[load][order] * moved;
    }
  }

  if (orders == 0) {
    change_.assign(y.size(), 0.0);
    add_change(weights, 0, loads, driving, change_);
  }
  const double* const by_rate = row(weights, 0);
  const double* const by_force = row(weights, 1);
  for (std::size_t i = 0; i < y.size(); ++i) {
    rate[i] = rate[i] * by_rate[i] - (weights.step * stiffness_[i] * by_force[i]) * y[i];
    y[i] += change_[i];
  }
  add_responses(weights, 1, weights.step, loads, driving, rate);
  return work;
}

}  // namespace sympex::detail::forcing
