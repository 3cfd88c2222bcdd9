#include "lqr/projection.hpp"

#include <algorithm>
#include <exception>
#include <iomanip>
#include <optional>
#include <utility>

#include "lqr/closed_loop.hpp"
#include "lqr/finite_horizon.hpp"
#include "lqr/poles.hpp"
#include "lqr/readings.hpp"
#include "lqr/spurious_modes.hpp"
#include "sympex/krylov/detail/message.hpp"

namespace sympex::lqr {
namespace {

/// What a diffusion needs for eight digits.
constexpr Index usual_steps = 25;

/// Steps before the first solution; and for each pole, where growing modes have to be found.
constexpr Index first_steps = 8;
constexpr Index searching_steps = 12;

/// Between two solutions the basis gains this many steps, or this share of its size if that is
/// more. Their difference is then well above the error of the second.
struct Stride {
  Index steps;
  Index share;
};
constexpr Stride usual_stride{3, 5};

/// Less will do where progress is fast and the end is near.
constexpr Stride last_stride{2, 8};

/// Progress is slow if one round gains less than this factor; a good pole gains 30 to 100.
constexpr double good_gain = 20;

/// An error that has not halved in so many rounds is rounding, if it is below the limit.
constexpr int rounds_to_stall = 2;
constexpr double largest_rounding = 1e-6;

/// After so many projections in a row without a solution, the plant itself is taken to have none.
constexpr int most_failures = 6;

/// Growth that is this much slower than the first pole may be rounding in a multiple eigenvalue 0,
/// which has no eigenvectors to mirror it by.
constexpr double pole_over_spurious_rate = 1e4;

/// By what factor the basis may grow for the sake of the gain alone.
constexpr Index growth_for_gain = 2;

Optimum solve(const Plant& plant, const Vector& first, const Request& request,
              const Section& problem) {
  Optimum optimum{make_control_model(plant, problem), {}, {}};
  const ControlModel& model = optimum.model;
  if (request.is_finite) {
    optimum.trajectory =
        make_trajectory<FiniteHorizon>(model.hamiltonian, model.terminal, first, request.duration);
  } else {
    RiccatiSolution riccati = solve_riccati(model.hamiltonian);
    optimum.gain = model.gain(riccati.x);
    optimum.trajectory = make_trajectory<ClosedLoop>(std::move(riccati), first, request.duration);
  }
  return optimum;
}

/// The errors of the rounds so far.
class Progress {
 public:
  explicit Progress(double tolerance) : tolerance_(tolerance) {}

  void note(double error) {
    is_slow_ = good_gain * error > last_ && error > good_gain * tolerance_;
    const double gain = last_ / error;
    is_nearly_over_ =
        std::isfinite(gain) && gain >= good_gain && error / gain <= good_gain * tolerance_;
    idle_rounds_ = error < best_ / 2 ? 0 : idle_rounds_ + 1;
    best_ = std::min(best_, error);
    last_ = error;
  }

  Stride stride() const { return is_nearly_over_ ? last_stride : usual_stride; }
  bool is_slow() const { return is_slow_; }
  bool is_over() const {
    return last_ <= tolerance_ || (last_ <= largest_rounding && idle_rounds_ >= rounds_to_stall);
  }

 private:
  double tolerance_;
  double last_ = HUGE_VAL;
  double best_ = HUGE_VAL;
  int idle_rounds_ = 0;
  bool is_slow_ = false;
  bool is_nearly_over_ = false;
};

/// Rounds of growing the basis and solving on it.
class Search {
 public:
  Search(const std::shared_ptr<ProjectedPlant>& plant, const Request& request,
         const Section& problem)
      : plant_(*plant),
        request_(request),
        problem_(problem),
        poles_(plant->pencil(), request),
        spurious_(poles_.first() / pole_over_spurious_rate),
        times_(sample_times(request, plant->pencil().fastest_rate())),
        found_{plant, {}} {
    wanted_ = plant_.width() *
              (may_grow() ? searching_steps * static_cast<Index>(poles_.count()) : first_steps);
  }

  void settle_trajectory(Index most_columns) {
    Progress progress(request_.tolerance);
    do {
      const std::optional<Change> change = next_round();
      if (is_exact()) return;
      if (!change) continue;
      progress.note(change->trajectory);
      plan(progress.stride());
      if (progress.is_over()) return;
      poles_.aim_at(change->worst, a_, progress.is_slow());
    } while (can_go_on(most_columns));

    if (failure_) std::rethrow_exception(failure_);
    throw NumericalError(detail::message(
        "the projection has not settled with ", plant_.size(), " columns: its error is about ",
        std::setprecision(2), std::min(1.0, found_.error),
        ". Too many modes matter, as where waves are barely damped or a flow barely diffuses"));
  }

  /// The gain acts on every state and at all times, so it may need more than the trajectory did.
  void settle_gain(Index most_columns) {
    if (request_.is_finite) return;
    most_columns = std::min(most_columns, growth_for_gain * plant_.size());
    Progress progress(request_.tolerance);
    progress.note(found_.gain_error);
    while (!progress.is_over() && can_go_on(most_columns)) {
      const std::optional<Change> change = next_round();
      if (is_exact()) return;
      if (!change) continue;
      progress.note(change->gain);
      if (!progress.is_over()) poles_.aim_at(change->of_gain, a_, progress.is_slow());
    }
    if (found_.gain_error > request_.tolerance) found_.optimum.gain.resize(0, 0);
  }

  Projection result() && { return std::move(found_); }

 private:
  bool may_grow() const { return plant_.pencil().growth_rate() > 0; }
  bool is_exact() const { return plant_.width() == 0 && !failure_; }

  bool can_go_on(Index most_columns) const {
    return plant_.width() > 0 && wanted_ <= most_columns && failures_ < most_failures;
  }

  void plan(Stride stride) {
    wanted_ = plant_.size() + std::max(stride.steps * plant_.width(), plant_.size() / stride.share);
  }

  /// Returns the change since the last solution, if there is one and a new one.
  std::optional<Change> next_round() {
    while (plant_.size() < wanted_ && plant_.width() > 0) plant_.grow(poles_.next());
    plan(usual_stride);
    found_.factorizations = poles_.count();
    if (!solve_projected()) return std::nullopt;
    if (is_exact()) {
      found_.error = found_.gain_error = 0;
      return std::nullopt;
    }
    const std::optional<Readings> before =
        std::exchange(readings_, Readings(found_.optimum, times_, poles_.first()));
    if (!before) return std::nullopt;
    Change change(*before, *readings_);
    found_.error = change.trajectory;
    found_.gain_error = change.gain;
    return change;
  }

  /// A projection may have no solution where the plant has one. A larger basis usually mends that.
  bool solve_projected() {
    Plant small = plant_.project();
    if (may_grow() && plant_.width() > 0)
      small.a = to_sparse(spurious_.mirrored(to_dense(small.a)));
    try {
      found_.optimum = solve(small, plant_.first_state(), request_, problem_);
    } catch (const InputError& error) {
      return fail(error);
    } catch (const NumericalError& error) {
      return fail(error);
    }
    failure_ = nullptr;
    failures_ = 0;
    a_ = to_dense(small.a);
    return true;
  }

  template <class Failure>
  bool fail(const Failure& error) {
    failure_ = std::make_exception_ptr(Failure(
        detail::message("in the projection on ", plant_.size(), " columns, ", error.what())));
    ++failures_;
    return false;
  }

  ProjectedPlant& plant_;
  const Request& request_;
  const Section& problem_;
  Poles poles_;
  SpuriousModes spurious_;
  std::vector<double> times_;
  Index wanted_ = 0;  // Columns, for the next round.

  Projection found_;  // These three are of the last solution.
  std::optional<Readings> readings_;
  Matrix a_;

  std::exception_ptr failure_;
  int failures_ = 0;  // In a row.
};

}  // namespace

Index most_ports(Index columns) {
  return columns / usual_steps - 1;
}

Projection project(const std::shared_ptr<ProjectedPlant>& plant, const Request& request,
                   Index most_columns, const Section& problem) {
  Search search(plant, request, problem);
  search.settle_trajectory(most_columns);
  search.settle_gain(most_columns);
  return std::move(search).result();
}

}  // namespace sympex::lqr
