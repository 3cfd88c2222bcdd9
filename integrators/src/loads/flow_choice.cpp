#include <algorithm>
#include <cmath>
#include <limits>

#include "loads/free_series.hpp"
#include "loads/loaded_flow.hpp"
#include "sympex/krylov/detail/all_modes.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex::detail::forcing {
namespace {

constexpr double never = std::numeric_limits<double>::infinity();

// Work is in the rough nanoseconds of SolveCost.
constexpr double call_overhead = 200;
constexpr double column_entry = 0.3;      // read once, for q and for p
constexpr double orthogonalising = 0.4;   // times columns² and rows
constexpr double decomposing = 0.4;       // times columns³, for all rounds together
constexpr double mode_segment = 30;       // in the trials and in the run
constexpr double flows_per_step = 4;      // of a usual splitting
constexpr double flows_length = 2;        // of those together, in steps
constexpr double spare_terms = 15;        // of a series, beyond half its radians
constexpr double cubics_per_radian = 20;  // of a history, at the default tolerance
constexpr double solves_per_smooth_flow = 6;
constexpr double products_per_cubic = 1000;  // a basis of five terms with its solves

/// Up to here all modes cost less than a millisecond, and they are the most accurate.
constexpr double few_coordinates = 32;
constexpr double most_coordinates_for_modes = 3000;

/// How many columns a basis needs shows only as it grows. It may use up this part of the cost of
/// the next best flow, and it is not begun unless that buys some columns.
constexpr double trial_share = 1.0 / 3;
constexpr double fewest_columns = 24, fewest_columns_per_load = 6;

/// A basis that has filled its memory is kept, with its error, if all else costs this much more.
constexpr double out_of_reach = 1000;

/// Of the tolerance, for a response that a run shares with its twin, which so cannot show how U
/// amplifies its error.
constexpr double response_share = 0.03;

/// What each flow should cost over the span of an excitation.
class Costs {
 public:
  Costs(Setting& setting, const Excitation& excitation, const DriveSurvey& survey)
      : setting_(setting),
        survey_(survey),
        length_(excitation.span.length()),
        loads_(static_cast<double>(excitation.shapes.size())),
        rows_(setting.coordinates / static_cast<double>(setting.hamiltonian->rank_count())),
        product_(setting.hamiltonian->product_cost() + call_overhead),
        calls_(std::ceil(length_ / std::abs(excitation.span.step)) *
               (setting.is_followed ? 1 : flows_per_step)) {}

  double complete() const {
    const double n = setting_.coordinates;
    if (setting_.hamiltonian->rank_count() > 1 || n > most_coordinates_for_modes) return never;
    return (setting_.knows_all_modes() ? 0 : cost_of_all_modes(static_cast<std::size_t>(n))) +
           calls_ * column_entry * n * n * (setting_.is_followed ? 1 : 2);
  }

  double polynomial() const {
    const double frequency = setting_.highest_frequency();
    const double steps =
        std::max(calls_, length_ / FreeSeries::longest_step(frequency, setting_.damping));
    const double radians = frequency * length_ * (setting_.is_followed ? 1 : flows_length);
    const double terms = radians / 2 + spare_terms * steps;
    const bool leaps = setting_.is_followed && setting_.damping.is_zero();
    const double response = 2 * column_entry * rows_ * loads_ * survey_.active / length_;
    return terms * ((leaps ? 1 : 2) * product_ + response);
  }

  double cubic() const {
    if (!setting_.damping.is_zero()) return never;
    const double pieces =
        calls_ + survey_.segments + cubics_per_radian * survey_.frequency * survey_.active;
    return pieces * products_per_cubic * product_;
  }

  double growing(const SolveCost& solving, double columns) const {
    const double each = solving.solve + 3 * product_ + mode_segment * survey_.segments;
    return solving.factorization +
           columns * (each + columns * (orthogonalising * rows_ + decomposing * columns));
  }

  double projected(const SolveCost& solving, double columns) const {
    return growing(solving, columns) + columns * calls_ * column_entry * rows_;
  }

  double columns_in_memory() const {
    const auto values = static_cast<double>(setting_.options.max_memory) / sizeof(double);
    return std::floor(std::min({setting_.coordinates, values / rows_, std::sqrt(values / 4)}));
  }

  /// The columns worth trying against a flow of that cost; 0 for none.
  double columns_against(const SolveCost& solving, double rival) const {
    const double columns = columns_in_memory();
    if (columns == setting_.coordinates && projected(solving, columns) < rival) return columns;
    return most_columns(
        [&](double some) { return projected(solving, some) <= trial_share * rival; });
  }

  /// The same for a response, beside which the stages still need their free flows.
  double response_columns_against(const SolveCost& solving, double rival) const {
    const double smooth_flows = calls_ * solves_per_smooth_flow * solving.solve;
    return most_columns([&](double some) {
      return growing(solving, some) <= trial_share * rival &&
             projected(solving, some) + smooth_flows <= rival;
    });
  }

 private:
  template <class Condition>
  double most_columns(const Condition& is_affordable) const {
    const double fewest = fewest_columns + fewest_columns_per_load * loads_;
    double columns = columns_in_memory();
    while (columns >= fewest && !is_affordable(columns)) columns = std::floor(0.9 * columns);
    return columns >= fewest ? columns : 0;
  }

  Setting& setting_;
  const DriveSurvey& survey_;
  double length_, loads_, rows_, product_, calls_;
};

class Choice {
 public:
  Choice(Setting& setting, Excitation& excitation, ConstView x, KrylovReport& report)
      : setting_(setting), excitation_(excitation), x_(x), report_(report) {}

  LoadedFlowPtr make() {
    // A vector's length tells nothing on a rank without rows.
    double others = 0;
    for (const ConstView shape : excitation_.shapes) others += 2 * shape.size() > x_.size() ? 1 : 0;
    if (setting_.mechanics == nullptr || setting_.total(others) > 0) {
      if (setting_.damping.is_zero()) return cubic();
      throw InputError("with damping every load must be a force, which acts on p alone");
    }
    const bool may_use_modes = allows(KrylovMethod::modal);
    if (may_use_modes && setting_.hamiltonian->rank_count() == 1 &&
        setting_.coordinates <= few_coordinates) {
      return complete();
    }
    const DriveSurvey survey = excitation_.drive.survey(excitation_.span);
    const Costs costs(setting_, excitation_, survey);
    const double by_modes = may_use_modes ? costs.complete() : never;
    const double by_products = costs.polynomial(), by_cubics = costs.cubic();
    const double rival = std::min({by_modes, by_products, by_cubics});
    if (setting_.is_followed && allows(KrylovMethod::shifted_heks)) {
      if (LoadedFlowPtr flow = projected(survey, costs, rival)) return flow;
    }
    if (rival == by_modes) return complete();
    LoadedFlowPtr flow = rival == by_cubics ? make_cubic_flow(setting_, excitation_)
                                            : make_polynomial_flow(setting_, excitation_);
    if (std::optional<ModalModel> model = response_model(survey, costs, rival)) {
      tell(
          message("apart from the state, in a shifted basis of ", model->modes.size(), " vectors"));
      return make_response_flow(setting_, excitation_, std::move(*model), std::move(flow));
    }
    tell(rival == by_cubics ? "in cubic pieces" : "step by step, by products");
    return flow;
  }

 private:
  /// A Krylov method that is named carries the state, except that none of them can with damping.
  bool allows(KrylovMethod method) const {
    const KrylovOptions& options = setting_.options;
    const bool fits = options.method == KrylovMethod::automatic || options.method == method;
    return !setting_.damping.is_zero() || (fits && options.dimension == 0);
  }

  LoadedFlowPtr projected(const DriveSurvey& survey, const Costs& costs, double rival) {
    const SolveCost solving = setting_.hamiltonian->solve_cost(trial_share * rival);
    const double columns = costs.columns_against(solving, rival);
    if (columns == 0) return nullptr;
    std::optional<ModalModel> model = projected_model(setting_, excitation_, survey, x_,
                                                      static_cast<std::size_t>(columns), report_);
    if (!model) return nullptr;
    const std::size_t size = model->modes.size();
    const bool has_converged =
        static_cast<double>(size) < columns || columns == setting_.coordinates;
    // What is left after convergence is rounding, which only the true modes have less of.
    const double next_best = has_converged ? costs.complete() : rival;
    if (model->error > excitation_.tolerance &&
        next_best < out_of_reach * costs.projected(solving, static_cast<double>(size))) {
      return has_converged ? complete() : nullptr;
    }
    tell(message("in a shifted basis of ", size, " vectors"));
    report_.method = KrylovMethod::shifted_heks;
    report_.dimension = std::max(report_.dimension, size);
    return make_modal_flow(setting_, excitation_, std::move(*model));
  }

  /// The response from rest, if a basis holds it and leaves a cheaper flow for the stages.
  std::optional<ModalModel> response_model(const DriveSurvey& survey, const Costs& costs,
                                           double rival) {
    if (setting_.stages == nullptr || !setting_.damping.is_zero() ||
        setting_.options.dimension != 0)
      return {};
    const SolveCost solving = setting_.hamiltonian->solve_cost(trial_share * rival);
    const double columns = costs.response_columns_against(solving, rival);
    if (columns == 0) return {};
    Excitation tighter = excitation_;
    tighter.tolerance *= response_share;
    const std::vector<double> rest(x_.size());
    std::optional<ModalModel> model = projected_model(setting_, tighter, survey, rest,
                                                      static_cast<std::size_t>(columns), report_);
    if (!model || model->error > tighter.tolerance) return {};
    // Stages also go backwards, which would not undo the growth of a mode.
    const double slowest = 1 / excitation_.span.length();
    const auto grows = [&](double stiffness) { return stiffness < -slowest * slowest; };
    const std::vector<double>& all = model->modes.stiffness;
    if (std::any_of(all.begin(), all.end(), grows)) return {};
    return model;
  }

  LoadedFlowPtr complete() {
    tell("in all modes");
    ModalModel model = complete_model(setting_, excitation_, x_, report_);
    report_.method = KrylovMethod::modal;
    ++report_.bases;
    report_.dimension = std::max(report_.dimension, model.modes.size());
    return make_modal_flow(setting_, excitation_, std::move(model));
  }

  LoadedFlowPtr cubic() {
    tell("in cubic pieces");
    return make_cubic_flow(setting_, excitation_);
  }

  void tell(const std::string& how) const {
    if (!setting_.options.log || std::exchange(setting_.has_told_choice, true)) return;
    const char* what = excitation_.shapes.empty() ? "damping is" : "loads are";
    setting_.options.log(LogLevel::info, message(what, " integrated ", how));
  }

  Setting& setting_;
  Excitation& excitation_;
  ConstView x_;
  KrylovReport& report_;
};

}  // namespace

LoadedFlowPtr choose_flow(Setting& setting, Excitation& excitation, ConstView x,
                          KrylovReport& report) {
  return Choice(setting, excitation, x, report).make();
}

}  // namespace sympex::detail::forcing
