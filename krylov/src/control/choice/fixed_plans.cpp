#include "control/choice/fixed_plans.hpp"

#include <algorithm>
#include <cmath>

#include "control/choice/tuning.hpp"
#include "projected/bessel_series.hpp"

namespace sympex::detail {

double chebyshev_pieces(const ChebyshevTask& task) {
  if (task.radians < tuning::shortest_piece || task.is_step) return 1;
  const double fewest = std::ceil(task.radians / tuning::longest_piece);
  if (!task.is_second_order) return fewest;
  // This balances the double cost of the first piece against the extra terms of all.
  const double extra =
      BesselSeries::predicted_degree(task.radians / fewest) - task.radians / fewest;
  return std::max(fewest, std::round(std::sqrt(task.radians / (extra * task.readings))));
}

double chebyshev_products(const ChebyshevTask& task) {
  const double each = chebyshev_pieces(task);
  const double degree = BesselSeries::predicted_degree(task.radians / each);
  const double pieces = each * task.readings;
  if (!task.is_second_order) return degree * (pieces + task.terms - 1);
  const double steps = std::ceil(pieces / (tuning::most_leaps + 1));
  return degree / 2 * (pieces + steps + task.terms - 1);
}

double chebyshev_setup(const ChebyshevTask& task) {
  const double degree = BesselSeries::predicted_degree(task.radians / chebyshev_pieces(task));
  return tuning::series_call + tuning::series_term * degree;
}

PadePlan PadePlan::at_rung(std::size_t rung) {
  const auto& ladder = tuning::pade_pairs;
  if (rung < ladder.size()) return {ladder[rung], 1};
  // 2, 3, 4, 6, 8, 12, … pieces.
  const std::size_t beyond = rung - ladder.size();
  return {ladder.back(), std::ldexp(beyond % 2 == 0 ? 2 : 3, static_cast<int>(beyond / 2))};
}

double PadePlan::cost(std::size_t coordinates) const {
  const double solves = pieces * static_cast<double>(pairs);
  return solves * tuning::product_call +
         static_cast<double>(coordinates) * (tuning::cutting + solves * tuning::complex_solve);
}

// At w radians the approximant of degree m is off by at most (m!)²w²ᵐ⁺¹/((2m)!(2m+1)!).
double PadePlan::cutoff(double count) const {
  const double m = 2 * static_cast<double>(pairs);
  const double log_factor = 2 * std::log(std::tgamma(m + 1)) - std::log(std::tgamma(2 * m + 1)) -
                            std::log(std::tgamma(2 * m + 2));
  return std::exp((std::log(2 / count) - log_factor) / (2 * m + 1));
}

}  // namespace sympex::detail
