#include "driven_potential.hpp"

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <optional>

#include "grid.hpp"
#include "sympex/krylov/detail/message.hpp"

namespace sympex::detail {
namespace {

/// An implicit scheme returns to the times of its stages, of which it has up to this many.
constexpr std::size_t times_kept = 4;

struct Pulse {
  double time;
  double width;
};

/// Of the pieces shorter than a step, the one in which the history strays furthest from its values
/// a step before and after, if that is a good part of all that it does.
std::optional<Pulse> pulse_within_a_step(const Formula& history, double from, double to,
                                         double step) {
  constexpr double good_part = 0.1;
  const std::vector<double> breaks = history.breaks(from, to);
  std::optional<Pulse> found;
  double furthest = 0;
  double largest = 0;
  for (std::size_t k = 1; k < breaks.size(); ++k) {
    const Pulse piece{(breaks[k - 1] + breaks[k]) / 2, breaks[k] - breaks[k - 1]};
    const double value = history({piece.time});
    largest = std::max(largest, std::abs(value));
    if (piece.width >= step / 2) continue;
    const double before = history({std::max(from, piece.time - step / 2)});
    const double after = history({std::min(to, piece.time + step / 2)});
    const double stray = std::max(value - std::max(before, after), std::min(before, after) - value);
    if (stray <= furthest) continue;
    furthest = stray;
    found = piece;
  }
  return furthest > good_part * largest ? found : std::nullopt;
}

}  // namespace

std::unique_ptr<DrivenPotential> DrivenPotential::read(const ProblemInput& input,
                                                       const Sites& sites) {
  if (!holds_formula(input.problem, "potential")) return nullptr;
  std::vector<std::string> variables = sites.variables();
  variables.emplace_back("t");
  Formula formula = input.problem.formula("potential", variables);
  if (!formula.uses("t")) return nullptr;
  return std::make_unique<DrivenPotential>(std::move(formula), sites, input.start);
}

DrivenPotential::DrivenPotential(Formula formula, Sites sites, double start)
    : formula_(std::move(formula)), sites_(std::move(sites)), at_start_(sites_.size()) {
  formula_.sample(sites_, at_start_, start);
}

DrivenPotential::Values DrivenPotential::change_at(double t) const {
  const std::lock_guard lock(mutex_);
  for (const auto& [time, values] : recent_) {
    if (time == t) return values;
  }
  if (recent_.size() == times_kept) recent_.pop_back();
  std::vector<double> change(sites_.size());
  formula_.sample(sites_, change, t);
  for (std::size_t i = 0; i < change.size(); ++i) change[i] -= at_start_[i];
  return recent_.emplace_front(t, std::make_shared<std::vector<double>>(std::move(change))).second;
}

std::vector<std::string> DrivenPotential::warnings(const ProblemInput& input) const {
  const auto [from, to] = std::minmax(input.start, input.end);
  if (from == to) return {};
  for (const Formula::Term& term : formula_.separated().terms) {
    if (const auto pulse = pulse_within_a_step(term.history, from, to, std::abs(input.step))) {
      return {message(std::setprecision(6), "the potential has a pulse near t = ", pulse->time,
                      " that may pass unseen between two steps; set time.step to ",
                      std::setprecision(2), pulse->width / 2, " or less")};
    }
  }
  return {};
}

}  // namespace sympex::detail
