#include <algorithm>
#include <cmath>

#include "control/accuracy/margins.hpp"
#include "flows/flow_choice.hpp"
#include "operators/decoupling.hpp"
#include "sympex/krylov/detail/message.hpp"

namespace sympex::detail {
namespace {

using Vector = std::vector<double>;

/// One of the two systems, with flows of its own.
class Subsystem {
 public:
  Subsystem(OperatorPtr part, KrylovOptions options)
      : hamiltonian(std::move(part)), state(hamiltonian.size()), options_(std::move(options)) {}

  /// The request with this system's share of its terms.
  Request part_of(Request request) {
    std::copy(terms.begin(), terms.end(), request.terms.begin());
    if (request.duration != duration_ || request.remaining == request.duration) {
      strategy_.expect_steps(request.remaining);
    }
    duration_ = request.duration;
    request.rival = infinity;
    return request;
  }

  /// The energy norm, with a term for displacements that are slower than `rate`.
  double size(ConstView x, double rate) {
    const SecondOrderOperator& parts = *hamiltonian.second_order();
    Vector image(x.p().begin(), x.p().end());
    parts.solve_mass(image);
    double square = kernels::dot(x.p(), image);
    parts.apply_mass(x.q(), image);
    square += rate * rate * kernels::dot(x.q(), image);
    hamiltonian.apply_stiffness(x.q(), image);
    return std::sqrt(square + std::abs(kernels::dot(x.q(), image)));
  }

  CountedOperator hamiltonian;
  std::array<Vector, term_count> terms;
  Vector state;

 private:
  KrylovOptions options_;
  Strategy strategy_{facts_of(hamiltonian), options_};
  double duration_ = 0;

 public:
  FlowChoice flows{FlowContext{hamiltonian, strategy_, options_}};
};

/// Advances the slow and the fast system of a Decoupling apart. Together, the rounding errors of
/// the fast one would swamp the slow one, and its frequency would set the cost.
class DecoupledFlow : public Flow {
 public:
  explicit DecoupledFlow(const FlowContext& context)
      : hamiltonian_(context.hamiltonian), options_(context.options) {}

  FlowCost cost(const Request& request) override {
    const double radians = request.whole_time() * hamiltonian_.spectral_radius();
    if (radians < margins::radians_of_doubt || !prepare(request)) return {};
    Request free_motion = request;
    free_motion.terms = {};
    const double splitting = tuning::products_in_split * hamiltonian_.product_cost();
    const double each = slow_->flows.cost(free_motion) + request.readings * splitting;
    return {each, 0, std::abs(request.t) * split_->fast_frequency > margins::radians_of_doubt};
  }

  bool apply(const Request& request, View y) override {
    if (!split_terms(request)) return false;
    Request part = slow_->part_of(request);
    slow_->flows.apply(part, slow_->state);
    if (must_follow_fast(request.t)) {
      part = fast_request();
      fast_->flows.apply(part, fast_->state);
    }
    finish(request.t, y);
    return true;
  }

  bool start(const Request& request) override {
    if (!split_terms(request)) return false;
    slow_->flows.start(slow_->part_of(request));
    return true;
  }

  bool state_at(double s, View y) override { return state_at_time(s, s * request_.t, y); }

  bool state_at_time(double s, double time, View y) override {
    slow_->flows.state_at(s, time, slow_->state);
    const bool has_followed = follows_fast_;
    if (must_follow_fast(time)) {
      if (!has_followed) fast_->flows.start(fast_request());
      fast_->flows.state_at(s, time, fast_->state);
    }
    finish(time, y);
    return true;
  }

  Errors errors() const override { return errors_; }

 private:
  bool prepare(const Request& request) {
    if (!std::exchange(has_looked_, true)) {
      split_ =
          Decoupling::of(*hamiltonian_.second_order(), request.whole_time(), request.whole_error());
    }
    if (!split_ || slow_) return split_ != nullptr;
    slow_.emplace(split_->slow, options_);
    KrylovOptions unnamed;
    unnamed.tolerance = options_.tolerance;
    fast_.emplace(split_->fast, unnamed);
    if (options_.log) {
      options_.log(LogLevel::info, message(fast_->state.size() / 2,
                                           " coordinates are far stiffer than the rest (ω ≥ ",
                                           split_->fast_frequency, " against ", split_->slow_radius,
                                           "), and are advanced apart"));
    }
    return true;
  }

  bool split_terms(const Request& request) {
    errors_ = {};
    request_ = request;
    follows_fast_ = false;
    for (std::size_t k = 0; k < term_count; ++k) {
      const bool is_present = !request.terms[k].empty();
      if (!std::isfinite(kernels::sum_of_magnitudes(request.terms[k]))) return false;
      for (Subsystem* part : {&*slow_, &*fast_}) {
        part->terms[k].resize(is_present ? part->state.size() : 0);
      }
      if (is_present) split_->split(request.terms[k], slow_->terms[k], fast_->terms[k]);
      fast_sizes_[k] = split_->size_of_fast(fast_->terms[k]);
    }
    return true;
  }

  /// Finds the share of the fast system. One that is too faint to matter is left at rest.
  bool must_follow_fast(double time) {
    const double felt = std::min(1.0, 2 / std::abs(request_.t * split_->fast_frequency));
    double fast = fast_sizes_[0];
    for (std::size_t k = 1; k < term_count; ++k) fast += felt * fast_sizes_[k];
    const double slow = slow_->size(slow_->state, 1 / std::max(request_.duration, std::abs(time)));
    fast_share_ = fast == 0 ? 0 : fast / std::hypot(slow, fast);
    follows_fast_ = follows_fast_ || !(fast_share_ < request_.budget.allowance / 10);
    if (!follows_fast_) kernels::update(fast_->state, 0, {});
    return follows_fast_;
  }

  Request fast_request() {
    Request request = fast_->part_of(request_);
    const double slack = std::min(1 / fast_share_, margins::loosest_part / request.whole_error());
    request.budget.error *= std::max(1.0, slack);
    request.budget.allowance *= std::max(1.0, slack);
    return request;
  }

  /// The root mean square of the frequencies in the fast state.
  double fast_frequency() {
    Vector rate(fast_->state.size());
    fast_->hamiltonian.apply(fast_->state, rate);
    const double size = split_->size_of_fast(fast_->state);
    return size > 0 ? split_->size_of_fast(rate) / size : 0;
  }

  void finish(double time, View y) {
    split_->join(slow_->state, fast_->state, y);
    errors_ = slow_->flows.errors();
    errors_.truncation += split_->slow_drift * std::abs(time);
    errors_.standing += fast_share_ * (follows_fast_ ? split_->leak : 1);
    if (follows_fast_) {
      const Errors fast = fast_->flows.errors();
      const double whole_time = std::max(request_.duration, std::abs(time));
      const double drift = split_->fast_drift + split_->fast_rounding * fast_frequency();
      const double phase = std::min(2.0, drift * whole_time) * std::abs(time) / whole_time;
      errors_.truncation += fast_share_ * (fast.truncation + phase);
      errors_.standing += fast_share_ * fast.standing;
      errors_.rounding += fast_share_ * fast.rounding;
    }
    hamiltonian_.report += std::exchange(fast_->hamiltonian.report, {});
    hamiltonian_.report += std::exchange(slow_->hamiltonian.report, {});
  }

  CountedOperator& hamiltonian_;
  const KrylovOptions& options_;
  bool has_looked_ = false;
  std::unique_ptr<Decoupling> split_;
  std::optional<Subsystem> slow_, fast_;

  Request request_;
  std::array<double, term_count> fast_sizes_{};
  double fast_share_ = 0;
  bool follows_fast_ = false;
  Errors errors_;
};

}  // namespace

std::unique_ptr<Flow> make_decoupled_flow(const FlowContext& context) {
  const bool suits = context.hamiltonian.second_order() != nullptr &&
                     context.hamiltonian.get().rank_count() == 1 && context.options.dimension == 0;
  return suits ? std::make_unique<DecoupledFlow>(context) : nullptr;
}

}  // namespace sympex::detail
