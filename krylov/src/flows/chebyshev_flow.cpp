#include <algorithm>
#include <cmath>

#include "control/accuracy/margins.hpp"
#include "control/choice/fixed_plans.hpp"
#include "flows/chebyshev_map.hpp"
#include "flows/fixed_flow.hpp"
#include "sympex/krylov/detail/large_vector.hpp"
#include "sympex/krylov/interruption.hpp"

namespace sympex::detail {
namespace {

/// A polynomial that is exact to rounding on the whole spectrum, however rough the state.
class ChebyshevFlow : public Flow {
 public:
  explicit ChebyshevFlow(const FlowContext& context)
      : hamiltonian_(context.hamiltonian),
        is_named_(context.options.method == KrylovMethod::chebyshev),
        max_memory_(static_cast<double>(context.options.max_memory)),
        gauge_(hamiltonian_) {}

  FlowCost cost(const Request& request) override {
    if (!costs_) costs_ = ChebyshevRecurrence::costs(hamiltonian_);
    const ChebyshevTask task = task_of(request, request.readings);
    const bool is_in_range =
        task.radians > tuning::least_radians && task.radians < tuning::most_radians;
    if (!is_in_range || (request.readings > 1 && has_polynomial_load(request.terms))) return {};
    const double products = chebyshev_products(task);
    if (!is_named_ && !gauge_.permits(products, request)) return {};
    const bool is_known = map_ && map_->knows(request.t);
    const double work = products * costs_->first;
    const double setup = (map_ ? 0 : costs_->second) + (is_known ? 0 : chebyshev_setup(task));
    rules_out_growth_ = false;
    if (request.is_step() || request.is_paired || !may_grow(hamiltonian_, request.t))
      return {work, setup};
    // Where modes may grow, the first computation is followed by a tighter one and by its twin.
    const double repetition = 2 * work;
    const double proof = cost_of_ruling_out_growth(repetition);
    rules_out_growth_ = proof < infinity;
    return {work + std::min(proof, repetition), setup};
  }

  bool apply(const Request& request, View y) override {
    const bool is_long =
        chebyshev_pieces(task_of(request, 1)) > 1 && !has_polynomial_load(request.terms);
    if (is_long) return start(request) && state_at(1, y);
    if (!prepare(request)) return false;
    if (!request.is_step()) gauge_.restart();
    watch_growth_over(request.t);
    if (watches_growth_) resize_large(now_, y.size());
    const View result = watches_growth_ ? now_ : y;
    map_->step(request.t, request.terms, present_, true, result);
    if (!accept(1)) return false;
    deliver(result, y);
    return true;
  }

  bool start(const Request& request) override {
    if (has_polynomial_load(request.terms) || !prepare(request)) return false;
    request_ = request;
    intervals_.start(request.t);
    gauge_.restart();
    resize_large(now_, hamiltonian_.size());
    if (request.terms[0].empty()) {
      kernels::update(now_, 0, {});
    } else {
      kernels::copy(request.terms[0].q(), View(now_).q());
      map_->to_velocities(request.terms[0].p(), View(now_).p());
    }
    piece_ = 0;
    return true;
  }

  bool state_at(double s, View y) override {
    const double interval = intervals_.to(s);
    if (interval != 0) {
      const double pieces = chebyshev_pieces(task_of(request_, request_.t / interval, interval));
      for (auto left = static_cast<std::size_t>(pieces); left > 0; --left) {
        allow_interruption();
        if (!take_piece(interval / pieces)) return false;
      }
    }
    if (errors_.may_amplify && !sizes_of(hamiltonian_, {now_})) return false;
    deliver(now_, y);
    return true;
  }

  Errors errors() const override { return errors_; }

 private:
  static bool has_polynomial_load(const Terms& terms) {
    return std::any_of(terms.begin() + 2, terms.end(), [](ConstView u) { return !u.empty(); });
  }

  ChebyshevTask task_of(const Request& request, double readings, double interval = 0) {
    const auto terms = std::count_if(request.terms.begin(), request.terms.end(),
                                     [](ConstView u) { return !u.empty(); });
    const double time = interval != 0 ? interval : request.t / readings;
    return {hamiltonian_.spectral_radius() * std::abs(time), readings,
            std::max(1.0, static_cast<double>(terms)), hamiltonian_.second_order() != nullptr,
            request.is_step()};
  }

  /// Infinite if it would pass the budget.
  double cost_of_ruling_out_growth(double budget) const {
    if (!hamiltonian_.can_rule_out_growth()) return infinity;
    const SolveCost cost = hamiltonian_.get().solve_cost(budget);
    const bool fits = tuning::factor_bytes_per_solve_work * cost.solve <= max_memory_;
    return fits && cost.factorization <= budget ? cost.factorization : infinity;
  }

  bool prepare(const Request& request) {
    const auto sizes = sizes_of(hamiltonian_, request.terms);
    if (!sizes) return false;
    for (std::size_t half = 0; half < sizes->size(); ++half) present_[half] = (*sizes)[half] > 0;
    if (std::exchange(rules_out_growth_, false)) {
      hamiltonian_.rule_out_growth(1 / std::abs(2 * request.t));
    }
    if (!map_) {
      is_bound_certain_ = std::isfinite(hamiltonian_.get().spectral_bound());
      const double margin = is_bound_certain_ ? 1 + margins::beyond_bound : 1;
      map_.emplace(hamiltonian_, margin * hamiltonian_.spectral_radius());
    }
    map_->expect_uses(request.readings);
    duration_ = request.whole_time();
    errors_ = {0, 0, 0, !request.is_step() && may_grow(hamiltonian_, request.t)};
    sweeps_ = 0;
    return true;
  }

  // Off the imaginary axis, and beyond a bound that was only estimated, the polynomials grow.
  void watch_growth_over(double t) {
    const double radius = hamiltonian_.spectral_radius();
    watches_growth_ = !is_bound_certain_ ||
                      (hamiltonian_.growth_bound() > 0 &&
                       may_grow(hamiltonian_, BesselSeries::predicted_degree(radius * std::abs(t)) /
                                                  (radius * std::log(margins::polynomial_growth))));
    map_->watch_growth(watches_growth_);
  }

  /// Enters the last step or leap, whose rounding errors are repeated this often by later leaps.
  bool accept(double repeats) {
    if (map_->growth() > margins::polynomial_growth) return false;
    const auto length = static_cast<double>(map_->length());
    sweeps_ += length * repeats * std::max(1.0, map_->growth() * map_->growth());
    KrylovReport& report = hamiltonian_.report;
    report.method = KrylovMethod::chebyshev;
    report.dimension = std::max(report.dimension, map_->length());
    ++report.bases;
    return true;
  }

  void deliver(ConstView state, View y) {
    kernels::copy(state.q(), y.q());
    map_->to_momenta(state.p(), y.p());
    errors_.rounding = std::max(errors_.rounding, gauge_.after(sweeps_, y, duration_));
  }

  bool take_piece(double h) {
    if (h != piece_) {
      piece_ = h;
      leaps_ = tuning::most_leaps;
      watch_growth_over(h);
      if (is_loaded() && !find_responses()) return false;
    }
    resize_large(other_, now_.size());
    if (leaps_ < tuning::most_leaps && hamiltonian_.second_order() != nullptr) {
      ++leaps_;
      map_->leap(h, now_, other_);
    } else {
      leaps_ = 0;
      map_->step(h, {now_}, present_ & ChebyshevMap::Halves(0b11), false, other_);
    }
    if (is_loaded()) kernels::update(other_, 1, {{1, responses_[leaps_ > 0 ? 1 : 0]}});
    present_ |= 0b11;
    now_.swap(other_);
    return accept(static_cast<double>(leaps_ + 1));
  }

  bool is_loaded() const { return present_[2] || present_[3]; }

  /// What a constant load adds to a step, and to a leap, which spans a step back too.
  bool find_responses() {
    auto& [of_step, of_leap] = responses_;
    for (const double h : {piece_, -piece_}) {
      std::vector<double>& response = h == piece_ ? of_step : of_leap;
      resize_large(response, now_.size());
      map_->step(h, {{{}, request_.terms[1]}}, present_ & ChebyshevMap::Halves(0b1100), true,
                 response);
      kernels::update(response, h / request_.t, {});
      if (!accept(1)) return false;
    }
    kernels::update(View(of_leap).q(), 1, {{1, View(of_step).q()}});
    kernels::update(View(of_leap).p(), -1, {{1, View(of_step).p()}});
    return true;
  }

  CountedOperator& hamiltonian_;
  bool is_named_;
  double max_memory_;
  bool rules_out_growth_ = false;  // for the request that was last priced
  std::optional<std::pair<double, double>> costs_;
  std::optional<ChebyshevMap> map_;
  bool is_bound_certain_ = false;
  bool watches_growth_ = false;

  ChebyshevMap::Halves present_;
  double duration_ = 0;
  double sweeps_ = 0;
  RoundingGauge gauge_;
  Errors errors_;

  Request request_;
  Intervals intervals_;
  double piece_ = 0;
  std::size_t leaps_ = 0;
  std::vector<double> now_, other_;
  std::array<std::vector<double>, 2> responses_;
};

}  // namespace

std::unique_ptr<Flow> make_chebyshev_flow(const FlowContext& context) {
  return std::make_unique<ChebyshevFlow>(context);
}

}  // namespace sympex::detail
