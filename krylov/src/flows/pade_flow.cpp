#include <algorithm>
#include <cmath>

#include "control/accuracy/margins.hpp"
#include "control/choice/tuning.hpp"
#include "flows/fixed_flow.hpp"
#include "flows/pade_map.hpp"
#include "kernels/flush_to_zero.hpp"
#include "sympex/krylov/interruption.hpp"

namespace sympex::detail {
namespace {

/// A rational function whose cost does not grow with the stiffness, for smooth states of a chain.
/// The state's spectrum decides its order. The steps of a run look at it again whenever a cheap
/// measure of its roughness has doubled, and in any case every few dozen steps.
class PadeFlow : public Flow {
 public:
  explicit PadeFlow(const FlowContext& context)
      : hamiltonian_(context.hamiltonian),
        is_named_(context.options.method == KrylovMethod::pade),
        coordinates_(context.hamiltonian.size() / 2),
        max_memory_(context.options.max_memory),
        gauge_(context.hamiltonian) {}

  FlowCost cost(const Request& request) override {
    if (!is_free_motion(request)) return {};
    // The error test is made for oscillations, and holds only for slow growth.
    if (may_grow(hamiltonian_, 2 * request.t)) return {};
    const double interval = std::abs(request.t) / request.readings;
    const bool is_brief =
        request.earlier == 0 && request.whole_time() < tuning::steps_in_search * interval;
    if (!is_named_ && is_brief) return {};
    const bool is_known =
        request.is_step() && fit_ && (covers(interval) || request.terms[0].empty());
    if (!is_known && (request.terms[0].empty() || !search(request, interval))) return {};
    return {request.readings * PadePlan{fit_->pairs, pieces_in(interval)}.cost(coordinates_)};
  }

  bool apply(const Request& request, View y) override {
    if (!start(request)) return false;
    if (!request.is_step()) return state_at(1, y);  // cost() has just seen this state
    const auto first_piece = [&] {
      return map_->watched_step(fit_->pairs, request.t / pieces_in(request.t));
    };
    bool is_due = ++steps_since_check_ > steps_between_checks_ || !covers(request.t);
    if (!is_due) {
      const double roughness = first_piece();
      if (std::exchange(fit_->norm, 0) == map_->norm()) fit_->roughness = roughness;
      is_due = !(roughness <= margins::rise_of_roughness * fit_->roughness);
      if (is_due) map_->load(request.terms[0]);
      // Earlier steps cannot have met what has come so suddenly.
      if (roughness > margins::jump_of_roughness * fit_->roughness) steps_since_check_ = 1;
    }
    if (is_due) {
      check(request);
      if (!fit_) return false;
      fit_->roughness = std::max(fit_->roughness, first_piece());
    }
    finish(request.t, 1, y);
    return true;
  }

  bool start(const Request& request) override {
    errors_ = {};
    if (!fit_ || !is_free_motion(request) || !load(request)) return false;
    intervals_.start(request.t);
    if (!request.is_step()) gauge_.restart();
    duration_ = request.whole_time();
    solves_ = 0;
    errors_.standing = fit_->error;
    return true;
  }

  bool state_at(double s, View y) override {
    finish(intervals_.to(s), 0, y);
    return true;
  }

  Errors errors() const override { return errors_; }

 private:
  /// An approximant that was found good enough.
  struct Fit {
    std::size_t pairs;
    double interval;       ///< The longest asked for.
    double piece;          ///< The longest that is taken in one step.
    double error;          ///< Of the whole run, were the state to stay as it is.
    double alarm = 0;      ///< An error that calls for a new search.
    double roughness = 0;  ///< The most that a step has shown of a state that passed a check.
    double norm = 0;  ///< Tells the state that the search saw, whose step needs no other check.
  };

  static bool is_free_motion(const Request& request) {
    return std::all_of(request.terms.begin() + 1, request.terms.end(),
                       [](ConstView u) { return u.empty(); });
  }

  bool covers(double t) const { return std::abs(t) <= fit_->interval * (1 + margins::like_time); }

  double pieces_in(double t) const {
    return std::ceil(std::abs(t) / (fit_->piece * (1 + margins::same_step)));
  }

  /// False unless the state is well within the range of numbers.
  bool load(const Request& request) {
    if (request.terms[0].empty()) return false;
    if (!map_) map_.emplace(hamiltonian_, *hamiltonian_.stored_stiffness());
    constexpr double smallest = kernels::FlushToZero::smallest_state;
    const double norm = map_->load(request.terms[0]);
    return norm == 0 ? sizes_of(hamiltonian_, request.terms).has_value()
                     : norm > smallest && norm < 1 / smallest;
  }

  /// Takes the pieces of this interval that are not yet done, and gives out the result.
  void finish(double interval, std::size_t done, View y) {
    const double pieces = pieces_in(interval);
    for (; done < static_cast<std::size_t>(pieces); ++done) {
      allow_interruption();
      map_->step(fit_->pairs, interval / pieces);
    }
    map_->store(y);
    solves_ += pieces * static_cast<double>(fit_->pairs);
    errors_.rounding = std::max(errors_.rounding, gauge_.after(solves_, y, duration_));
    KrylovReport& report = hamiltonian_.report;
    report.method = KrylovMethod::pade;
    report.dimension = std::max(report.dimension, 2 * fit_->pairs);
    ++report.bases;
  }

  /// Finds the cheapest approximant that leaves room for the state to become rougher.
  bool search(const Request& request, double interval) {
    fit_.reset();
    const double affordable = std::min(request.rival, tuning::dearest_pade) / request.readings;
    std::size_t rungs = 0;
    while (PadePlan::at_rung(rungs).cost(coordinates_) < affordable && has_room(request, rungs)) {
      ++rungs;
    }
    // Looking again at a state that was too rough must cost little beside the work of the others.
    waiting_ = std::max(0.0, waiting_ - request.rival);
    if (rungs == 0 || waiting_ > 0 || !load(request)) return false;

    const double duration = request.whole_time();
    const auto fit_at = [&](std::size_t rung) {
      const PadePlan plan = PadePlan::at_rung(rung);
      const double piece = interval / plan.pieces;
      return Fit{plan.pairs, interval, piece,
                 map_->error_after(plan.pairs, piece, duration / piece)};
    };
    const double allowed = request.whole_error();
    const double room = request.is_step() ? margins::room_for_roughness : 1;
    double aim = allowed / room;
    // What no rung removes, such as rounding errors, is no reason to climb.
    const auto settle_for = [&](double least) {
      aim = std::min(allowed, std::max(aim, 2 * least));
    };
    // The lowest rungs are the cheapest to test, and mostly one of them will do.
    Fit best = fit_at(0);
    for (std::size_t rung = 1; rung < std::min(rungs, tuning::rungs_in_turn); ++rung) {
      if (best.error <= aim) break;
      const Fit next = fit_at(rung);
      if (best.error < std::min(2 * next.error, allowed / std::sqrt(room))) settle_for(next.error);
      if (best.error > aim) best = next;
    }
    if (best.error > aim && rungs > tuning::rungs_in_turn) {
      best = fit_at(rungs - 1);
      settle_for(best.error);
      for (std::size_t low = 1, high = rungs - 1; low < high && best.error <= aim;) {
        const std::size_t middle = (low + high) / 2;
        const Fit fit = fit_at(middle);
        if (fit.error <= aim) best = fit;
        fit.error <= aim ? high = middle : low = middle + 1;
      }
    }
    if (!(best.error <= allowed)) {
      waiting_ = tuning::work_between_searches * tuning::steps_in_search *
                 PadePlan{best.pairs, 1}.cost(coordinates_);
      return false;
    }
    best.alarm = std::min(allowed, std::sqrt(room) * std::max(aim, best.error));
    best.norm = map_->norm();
    fit_ = best;
    steps_since_check_ = 0;
    steps_between_checks_ = 1;
    return true;
  }

  void check(const Request& request) {
    const Fit last = *fit_;
    const double unchecked = static_cast<double>(std::exchange(steps_since_check_, 1) - 1);
    if (covers(request.t)) {
      fit_->error = map_->error_after(last.pairs, last.piece, duration_ / last.piece,
                                      PadeMap::Filter::recurring);
      steps_between_checks_ = std::min(2 * steps_between_checks_, margins::steps_between_checks);
      errors_.standing = fit_->error;
      if (fit_->error <= last.alarm) return;
    }
    // The steps since the last check may have met the state as it is now.
    const double count = unchecked * std::round(last.interval / last.piece);
    const double incurred = count == 0 ? 0 : map_->error_after(last.pairs, last.piece, count);
    search(request, std::max(last.interval, std::abs(request.t)));
    errors_.standing = std::max(incurred, fit_ ? fit_->error : 0);
  }

  bool has_room(const Request& request, std::size_t rung) const {
    const std::size_t lengths = request.is_step() ? tuning::remembered_factors + 1 : 2;
    const std::size_t vectors = 4 * (lengths * PadePlan::at_rung(rung).pairs + 3);
    return vectors * coordinates_ * sizeof(double) <= max_memory_;
  }

  CountedOperator& hamiltonian_;
  bool is_named_;
  std::size_t coordinates_, max_memory_;
  std::optional<PadeMap> map_;
  std::optional<Fit> fit_;
  double waiting_ = 0;  // work for other flows to do before the next search
  std::size_t steps_since_check_ = 0, steps_between_checks_ = 1;

  Intervals intervals_;
  double duration_ = 0, solves_ = 0;
  RoundingGauge gauge_;
  Errors errors_;
};

}  // namespace

std::unique_ptr<Flow> make_pade_flow(const FlowContext& context) {
  const StoredStiffness* stored = context.hamiltonian.stored_stiffness();
  if (stored == nullptr || !CutChain::is_chain(stored->stiffness().matrix())) return nullptr;
  return std::make_unique<PadeFlow>(context);
}

}  // namespace sympex::detail
