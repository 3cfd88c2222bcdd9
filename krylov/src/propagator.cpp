#include "sympex/krylov/propagator.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "control/accuracy/verification.hpp"
#include "flows/flow_choice.hpp"
#include "flows/spectral_action.hpp"
#include "operators/checks.hpp"
#include "sympex/krylov/detail/kernels.hpp"
#include "sympex/krylov/detail/large_vector.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/detail/parallel.hpp"

namespace sympex {

using detail::Budget;
using detail::Errors;
using detail::message;
using detail::Terms;
using detail::Verifier;

namespace {

namespace margins = detail::margins;

using Vector = std::vector<double>;
using Timetable = detail::Readings::Timetable;

/// About how far an error can differ between the norm that balances a general H and the user's own
/// coordinates, apart from the ratio of q to p.
double spread_of_weights(detail::CountedOperator& hamiltonian) {
  if (hamiltonian.second_order() != nullptr) return 1;
  std::array<double, 3> sums{};
  for (const double square : ConstView(hamiltonian.metric()).q()) {
    sums[0] += square;
    sums[1] += 1 / square;
    ++sums[2];
  }
  hamiltonian.sum(sums);
  return std::clamp(sums[0] * sums[1] / (sums[2] * sums[2]), 1.0, margins::widest_spread);
}

Timetable timetable_of(ConstView shares) {
  Vector distinct;
  std::unique_copy(shares.begin(), shares.end(), std::back_inserter(distinct));
  return [distinct](std::size_t k) { return k < distinct.size() ? distinct[k] : 1.0; };
}

/// How many times a timetable has, from the first that is 1.
double length_of(const Timetable& timetable) {
  constexpr std::size_t most = std::size_t{1} << 40U;
  std::size_t beyond = 1;
  while (beyond < most && timetable(beyond - 1) < 1) beyond *= 2;
  for (std::size_t stride = beyond / 4; stride > 0; stride /= 2) {
    if (!(timetable(beyond - stride - 1) < 1)) beyond -= stride;
  }
  return static_cast<double>(beyond);
}

}  // namespace

class Propagator::Engine {
 public:
  Engine(OperatorPtr hamiltonian, KrylovOptions options)
      : options_(std::move(options)), hamiltonian_(std::move(hamiltonian)) {}

  /// Σₖ sᵏφₖ(s·tH)uₖ at each of the ascending `shares` s.
  KrylovReport flow(double t, const Terms& terms, ConstView shares, Span<const View> y) {
    check(t, terms, y);
    const kernels::StateSweeps sweeps(hamiltonian_.size());
    if (t == 0) {
      for (const View result : y) at_time_zero(terms, result);
      return take_report(0);
    }
    const double remaining = run_.remaining();
    const auto compute = [&](const Terms& from, const Budget& budget) {
      detail::Request request{t, from, budget, run_.duration(), remaining, is_held_};
      request.earlier = run_.earlier();
      if (shares.size() == 1) {
        flows_.apply(request, y[0]);
        return flows_.errors();
      }
      request.readings = static_cast<double>(shares.size());
      request.timetable = timetable_of(shares);
      flows_.start(std::move(request));
      for (std::size_t i = 0; i < shares.size(); ++i)
        flows_.state_at(shares[i], shares[i] * t, y[i]);
      return flows_.errors();
    };
    if (run_.is_planned()) {
      const Budget share = run_.take_share(budget_of(options_.tolerance), std::abs(t));
      return take_report(run_.added_error(compute(terms, share)));
    }
    return verified(terms, y, [&](const Terms& from, double tolerance) {
      return compute(from, budget_of(tolerance));
    });
  }

  KrylovReport cos_or_sign(MatrixFunction f, double t, ConstView u, View y) {
    check(t, {u}, std::array{y});
    const kernels::StateSweeps sweeps(u.size());
    if (t == 0 && f == MatrixFunction::sign) throw InputError("sign(tH) is not defined for t = 0");
    if (t == 0) return flow(0, {u}, {}, std::array{y});
    return verified({u}, std::array{y}, [&](const Terms& from, double tolerance) {
      return Errors{spectral_.apply(f, t, from[0], y, tolerance), 0, 0, true};
    });
  }

  Terms with_load(double t, ConstView x, ConstView b) {
    if (x.empty()) require_size(x);
    load_.resize(b.size());
    if (!b.empty()) kernels::update(load_, 0, {{t, b}});
    return {x, load_};
  }

  void start(ConstView x, ConstView b, double end, const Times& times) {
    const Terms terms = with_load(end, x, b);
    check(end, terms, {});
    detail::assign_large(initial_, x);
    detail::Request request{end, {initial_, load_}, budget_of(options_.tolerance), 0, 0, is_held_,
                            0};
    if (times && end != 0) {
      request.timetable = [times, end](std::size_t k) { return times(k) / end; };
      request.readings = length_of(request.timetable);
    }
    flows_.start(request);
    reading_ = Reading{std::move(request)};
  }

  KrylovReport state_at(double t, View y) {
    if (!reading_) throw InputError("state_at() needs start() before it");
    require_size(y);
    const kernels::StateSweeps sweeps(y.size());
    const double end = reading_->request.t;
    const double share = t == end ? 1 : t / end;
    if (!(share >= reading_->share && share <= 1)) {
      throw InputError(message("state_at() takes times in order from 0 to ", end, ", but got ", t,
                               " after ", reading_->share * end));
    }
    reading_->share = share;
    if (t == 0) {
      at_time_zero({initial_}, y);
      return take_report(0);
    }
    flows_.state_at(share, t, y);
    if (!reading_->has_twin) {
      const Errors errors = flows_.errors();
      if (!errors.may_amplify || options_.dimension != 0) return take_report(errors.total());
      start_twin();
      flows_.state_at(share, t, y);
    }
    other_.resize(y.size());
    twin_->state_at(share, t, other_);
    return take_report(std::max(flows_.errors().total(), distance(hamiltonian_, y, other_)));
  }

  void plan(double duration) {
    run_.plan(duration);
    strategy_.expect_steps(duration);
  }

  double flow_cost(double t) {
    if (!std::isfinite(t)) throw InputError(message("the time must be finite, but is ", t));
    if (t == 0) return 0;
    const double duration =
        run_.is_planned() ? run_.duration() : detail::tuning::usual_steps * std::abs(t);
    Budget budget = budget_of(options_.tolerance);
    budget.error *= std::abs(t) / duration;
    detail::Request request{t, {}, budget, duration, duration};
    return flows_.cost(request);
  }

  void hold_dimension(bool hold) { is_held_ = hold; }

  void require_size(ConstView vector) const {
    if (vector.size() == hamiltonian_.size()) return;
    throw InputError(message("H has ", hamiltonian_.size(), " rows, but a vector has ",
                             vector.size(), " entries"));
  }

 private:
  /// How growing modes amplify errors shows in a second, looser solution run beside the first.
  void start_twin() {
    reading_->has_twin = true;
    const double tolerance = options_.tolerance * margins::tightening;
    detail::Request request = reading_->request;
    request.is_paired = true;
    request.budget = budget_of(tolerance * margins::tightening);
    flows_.start(request);
    request.terms[0] = shaken_ = detail::jittered(initial_, 1);
    request.budget = budget_of(tolerance);
    if (!twin_) twin_.emplace(context_);
    twin_->start(std::move(request));
  }

  void check(double t, const Terms& terms, Span<const View> y) {
    reading_.reset();
    if (!std::isfinite(t)) throw InputError(message("the time must be finite, but is ", t));
    for (const ConstView term : terms) {
      if (!term.empty()) require_size(term);
    }
    for (const View result : y) require_size(result);
  }

  void at_time_zero(const Terms& terms, View y) {
    other_.assign(y.size(), 0.0);
    double factorial = 1;
    for (std::size_t k = 0; k < terms.size(); factorial *= static_cast<double>(++k)) {
      detail::require_finite(terms[k], "the vector");
      if (!terms[k].empty()) kernels::update(other_, 1, {{1 / factorial, terms[k]}});
    }
    kernels::copy(other_, y);
  }

  KrylovReport verified(const Terms& terms, Span<const View> y, const Verifier::Compute& compute) {
    return take_report(options_.dimension != 0
                           ? compute(terms, options_.tolerance).total()
                           : verifier_.run(terms, y, options_.tolerance, compute));
  }

  Budget budget_of(double tolerance) const {
    const double aim = std::min(tolerance, std::max(tolerance / spread_, margins::finest_aim));
    return {aim * margins::truncation_share, aim * margins::faint_share};
  }

  KrylovReport take_report(double estimate) {
    KrylovReport report = std::exchange(hamiltonian_.report, {});
    if (report.bases == 0) report.method = options_.method;
    report.error_estimate = estimate;
    return report;
  }

  KrylovOptions options_;
  detail::CountedOperator hamiltonian_;
  double spread_ = spread_of_weights(hamiltonian_);
  detail::Strategy strategy_{facts_of(hamiltonian_), options_};
  detail::FlowContext context_{hamiltonian_, strategy_, options_};
  detail::FlowChoice flows_{context_};
  std::optional<detail::FlowChoice> twin_;
  detail::SpectralAction spectral_{context_};
  Verifier verifier_{hamiltonian_};
  detail::RunBudget run_;
  bool is_held_ = false;

  struct Reading {
    detail::Request request;
    double share = 0;
    bool has_twin = false;
  };
  std::optional<Reading> reading_;
  Vector initial_, shaken_, load_, other_;
};

Propagator::Propagator(OperatorPtr hamiltonian, KrylovOptions options) {
  if (!hamiltonian) throw InputError("the operator is null");
  options.validate();
  engine_ = std::make_unique<Engine>(std::move(hamiltonian), std::move(options));
}

Propagator::Propagator(Propagator&&) noexcept = default;
Propagator& Propagator::operator=(Propagator&&) noexcept = default;
Propagator::~Propagator() = default;

KrylovReport Propagator::apply(MatrixFunction f, double t, ConstView u, View y) {
  return apply(f, std::vector{t}, u, std::vector{y});
}

KrylovReport Propagator::apply(MatrixFunction f, const Vector& times, ConstView u,
                               const std::vector<View>& y) {
  engine_->require_size(u);
  detail::require_finite(times, "the time");
  if (times.size() != y.size()) {
    throw InputError(message("there are ", times.size(), " times but ", y.size(), " results"));
  }
  const Vector kept = times.size() > 1 ? Vector(u.begin(), u.end()) : Vector();
  if (!kept.empty()) u = kept;  // it may be one of the results

  KrylovReport report;
  if (f == MatrixFunction::cos || f == MatrixFunction::sign) {
    for (std::size_t i = 0; i < y.size(); ++i) report += engine_->cos_or_sign(f, times[i], u, y[i]);
    return report;
  }
  const auto k = static_cast<std::size_t>(f);
  Terms terms;
  terms[k] = u;
  std::vector<std::size_t> order(times.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(),
            [&](std::size_t a, std::size_t b) { return std::abs(times[a]) < std::abs(times[b]); });
  for (const int sign : {-1, 0, 1}) {
    Vector shares;
    std::vector<View> results;
    for (const std::size_t i : order) {
      if ((times[i] > 0) - (times[i] < 0) != sign) continue;
      shares.push_back(times[i]);
      results.push_back(y[i]);
    }
    if (results.empty()) continue;
    const double longest = shares.back();
    for (double& share : shares) share = sign == 0 ? 1 : share / longest;
    report += engine_->flow(longest, terms, shares, results);
    for (std::size_t i = 0; i + 1 < results.size() && k > 0; ++i) {
      kernels::update(results[i], std::pow(shares[i], -static_cast<double>(k)), {});
    }
  }
  return report;
}

KrylovReport Propagator::apply_sum(double t, const std::vector<ConstView>& u, View y) {
  Terms terms;
  if (u.size() > terms.size()) {
    throw InputError(message("a sum has at most ", terms.size(), " terms, not ", u.size()));
  }
  std::copy(u.begin(), u.end(), terms.begin());
  return engine_->flow(t, terms, std::array{1.0}, std::array{y});
}

KrylovReport Propagator::advance(double t, ConstView x, ConstView b, View y) {
  return engine_->flow(t, engine_->with_load(t, x, b), std::array{1.0}, std::array{y});
}

void Propagator::start(ConstView x, ConstView b, double end) {
  engine_->start(x, b, end, {});
}

void Propagator::start(ConstView x, ConstView b, double end, const Times& times) {
  engine_->start(x, b, end, times);
}

KrylovReport Propagator::state_at(double t, View y) {
  return engine_->state_at(t, y);
}

void Propagator::plan(double duration) {
  engine_->plan(duration);
}

double Propagator::flow_cost(double t) {
  return engine_->flow_cost(t);
}

void Propagator::hold_dimension(bool hold) {
  engine_->hold_dimension(hold);
}

KrylovReport apply(const OperatorPtr& hamiltonian, MatrixFunction f, double t, ConstView u, View y,
                   const KrylovOptions& options) {
  return Propagator(hamiltonian, options).apply(f, t, u, y);
}

}  // namespace sympex
