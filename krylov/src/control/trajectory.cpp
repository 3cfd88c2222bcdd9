#include "control/trajectory.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "control/storage.hpp"
#include "operators/checks.hpp"
#include "sympex/krylov/detail/kernels.hpp"
#include "sympex/krylov/detail/large_vector.hpp"
#include "sympex/krylov/detail/message.hpp"

namespace sympex::detail {
namespace {

bool is_in_range(const Coordinates& c) {
  return c.allFinite() && c.cwiseAbs().maxCoeff() < 1e290;
}

}  // namespace

void Trajectory::start(double t, const Terms& terms, const Budget& budget,
                       Readings::Timetable timetable) {
  readings_.start(std::move(timetable));
  t_ = t;
  budget_ = budget;
  for (std::size_t k = 0; k < term_count; ++k) {
    if (!terms[k].empty()) assign_large(storage_[k], terms[k]);
    terms_[k] = terms[k].empty() ? ConstView() : storage_[k];
  }
  unit_ = 1;
  begin_ = end_ = last_read_ = error_ = standing_ = rounding_ = 0;
  has_segment_ = may_amplify_ = false;
}

void Trajectory::state_at(double s, View y) {
  while (!has_segment_ || s > end_) {
    if (has_segment_) end_segment();
    wanted_ = s;
    begin_segment();
  }
  last_read_ = s;
  if (readings_.find(s).empty() && (outputs_at_once_ > 1 || regenerates_)) {
    evaluate_ahead(s, y);
  } else {
    evaluate(s, y);
  }
  if (unit_ == 1) return;
  kernels::update(y, unit_, {});
  const bool is_finite = std::all_of(y.begin(), y.end(), [](double x) { return std::isfinite(x); });
  if (hamiltonian_.total(is_finite ? 0 : 1) > 0) throw_overflow(s);
}

// Drops the terms that are zero, and brings the others near 1 if they are far from it.
Task Trajectory::prepare_terms() {
  std::array<double, 2 * term_count> sizes{};
  for (std::size_t k = 0; k < term_count; ++k) {
    if (terms_[k].empty()) continue;
    sizes[2 * k] = kernels::sum_of_magnitudes(terms_[k].q());
    sizes[2 * k + 1] = kernels::sum_of_magnitudes(terms_[k].p());
  }
  hamiltonian_.sum(sizes);
  const double size = std::accumulate(sizes.begin(), sizes.end(), 0.0);
  if (!std::isfinite(size)) {
    for (const ConstView term : terms_) require_finite(term, "the vector");
    if (std::isnan(size)) throw InputError("the vector is not finite");
  }
  const bool is_extreme = size > 1e30 || (size > 0 && size < 1e-30);
  const double factor = is_extreme ? std::ldexp(1, -std::clamp(std::ilogb(size), -1000, 1000)) : 1;
  unit_ /= factor;
  if (std::isinf(unit_)) throw_overflow(begin_);

  Task task{Task::Kind::flow, std::abs(t_) * (1 - begin_), 0, 0};
  task.outputs = (1 - begin_) / (wanted_ - last_read_);
  task.knows_outputs = readings_.are_known();
  for (std::size_t k = 0; k < term_count; ++k) {
    const std::size_t halves = (sizes[2 * k] > 0 ? 1 : 0) + (sizes[2 * k + 1] > 0 ? 1 : 0);
    if (halves == 0) terms_[k] = {};
    if (halves != 0 && is_extreme) kernels::update(storage_[k], factor, {});
    if (task.halves == 0) task.start = terms_[k];
    task.halves += halves;
    task.terms += halves != 0 ? 1 : 0;
  }
  return task;
}

void Trajectory::begin_segment() {
  has_segment_ = true;
  piece_count_ = 0;
  is_increment_ = regenerates_ = false;
  outputs_at_once_ = 1;
  readings_.forget_states();
  const Task task = prepare_terms();
  end_ = 1;
  if (task.terms == 0) return;

  Plan plan = strategy_.choose(task);
  for (int attempt = 0; attempt < 12; ++attempt) {
    double span = 0;
    std::string cause;
    try {
      span = build_pieces(plan, task);
      if (span == 0) cause = "the J-orthogonal basis does not converge";
    } catch (const Breakdown& breakdown) {
      cause = breakdown.what();
    }
    if (span > 0) return accept_segment(plan, task, span);

    const bool broke_down = piece_count_ == 0;
    if (!broke_down && strategy_.learn(plan, task, plan.limit, 0) && options_.substeps) {
      plan = strategy_.choose(task);
    } else if (const std::optional<Plan> sturdier = strategy_.recover(plan, task, cause)) {
      plan = *sturdier;
    } else {
      break;
    }
  }
  throw_unreachable(plan);
}

double Trajectory::build_pieces(const Plan& plan, const Task& task) {
  piece_count_ = 0;
  end_ = 1;
  if (plan.recipe.regenerate) {
    const std::vector<double> later = readings_.after(wanted_, plan.outputs_at_once - 1);
    end_ = later.empty() ? wanted_ : later.back();
  }
  Goal goal{
      t_, end_ - begin_, budget_.error, budget_.allowance, budget_.noise_growth, budget_.polish};
  precedent_ = find_precedent(plan, task);
  goal.earliest = std::max(wanted_ - begin_, 1e-9);
  // One basis for x' = Hx + b is cheaper than two, and conserves that system's energy.
  is_increment_ =
      plan.family != Family::split && task.terms == 2 && !terms_[0].empty() && !terms_[1].empty();
  try {
    if (plan.family == Family::split) return build_piece(plan, terms_, goal);
    if (is_increment_) {
      const Terms increment = as_increment(goal);
      return increment[1].empty() ? goal.span : build_piece(plan, increment, goal);
    }
    goal.rate /= static_cast<double>(task.terms);
    for (std::size_t k = 0; k < term_count && goal.span > 0; ++k) {
      Terms alone;
      alone[k] = terms_[k];
      if (!alone[k].empty()) goal.span = build_piece(plan, alone, goal);
    }
    return goal.span;
  } catch (const Breakdown&) {
    piece_count_ = 0;
    throw;
  }
}

// exp(A)x + φ₁(A)b = x + φ₁(A)(Ax + b).
Terms Trajectory::as_increment(Goal& goal) {
  const ConstView x = terms_[0];
  scratch_.resize(x.size());
  next_state_.resize(x.size());
  const View rate = scratch_;
  hamiltonian_.apply(x, rate);
  kernels::multiply(hamiltonian_.metric(), x, next_state_);
  std::array<double, 3> sums{kernels::dot(x.q(), rate.p()) - kernels::dot(x.p(), rate.q()),
                             kernels::dot(x, next_state_)};
  kernels::update(rate, t_, {{1, terms_[1]}});
  sums[2] = kernels::sum_of_magnitudes(rate);
  hamiltonian_.sum(sums);
  goal.reference = Norms(std::abs(sums[0]), sums[1]).sqrt();
  return {ConstView(), sums[2] > 1e-100 ? rate : View()};
}

double Trajectory::build_piece(const Plan& plan, const Terms& terms, Goal goal) {
  Piece& piece = pieces_[piece_count_++];
  Basis& basis = piece.slot.start(hamiltonian_, plan, terms);
  if (options_.dimension != 0) {
    piece.reach = take_as_it_is(basis, plan, goal, hamiltonian_.spectral_radius());
    return goal.span;
  }
  goal.first_check = precedents_[precedent_].dimension;
  piece.reach = converge(basis, plan, goal, hamiltonian_.spectral_radius());

  const bool has_alternative = plan.family == Family::heks || plan.family == Family::pairs;
  if (has_alternative && piece.reach.rounding > std::max(goal.allowance / 2, 1e-13) &&
      basis.project().defect_for(piece.reach.flow->at(piece.reach.span)) > 100 * epsilon) {
    throw Breakdown("the J-orthogonal basis is too ill conditioned for the tolerance");
  }
  const double span = piece.reach.span;
  // Sub-steps far shorter than an explicit scheme would take mean that the basis has stalled.
  const bool crawls =
      span < 1e-4 * goal.span && std::abs(t_) * span * hamiltonian_.spectral_radius() < 0.01;
  return span == goal.span || (options_.substeps && !crawls) ? span : 0;
}

std::size_t Trajectory::find_precedent(const Plan& plan, const Task& task) {
  constexpr std::size_t remembered = 16;
  for (std::size_t i = 0; i < precedents_.size(); ++i) {
    const Precedent& known = precedents_[i];
    if (known.method == plan.method && known.halves == task.halves &&
        std::abs(known.time - task.time) < task.time / 10)
      return i;
  }
  if (precedents_.size() == remembered) precedents_.erase(precedents_.begin());
  precedents_.push_back({plan.method, task.time, task.halves, 0});
  return precedents_.size() - 1;
}

void Trajectory::accept_segment(const Plan& plan, const Task& task, double span) {
  if (span < end_ - begin_) end_ = begin_ + span;
  std::size_t dimension = 0;
  for (std::size_t i = 0; i < piece_count_; ++i) {
    Basis& basis = pieces_[i].slot.get();
    const Reach& reach = pieces_[i].reach;
    count_basis(hamiltonian_.report, plan, basis);
    error_ += reach.error;
    standing_ = std::max(standing_, reach.standing);
    rounding_ = std::hypot(rounding_, reach.rounding);
    const double harmless_rate = 1 / std::abs(t_);
    may_amplify_ =
        may_amplify_ || (plan.family == Family::heks && !plan.recipe.reorthogonalize) ||
        (hamiltonian_.growth_bound() > harmless_rate && basis.project().may_grow(harmless_rate));

    // A basis with solves gains little from step to step, so it is always worth trying a smaller
    // one.
    const double room = plan.recipe.solver ? 0.5 : 1e-3;
    const bool had_room = !is_held_ && reach.error < room * budget_.error * span + epsilon;
    dimension = std::max(dimension, basis.dimension());
    precedents_[precedent_].dimension = dimension - (had_room ? basis.stride() : 0);
  }
  regenerates_ = plan.recipe.regenerate;
  outputs_at_once_ = outputs_at_once(plan, task, dimension, hamiltonian_, options_.max_memory);
  strategy_.learn(plan, task, dimension, end_ == 1 ? task.time : std::abs(t_) * span);
}

// The later terms are the Taylor coefficients of a forcing polynomial, which moves on with time.
void Trajectory::end_segment() {
  const double span = end_ - begin_;
  resize_large(next_state_, hamiltonian_.size());
  evaluate(end_, next_state_);
  storage_[0].swap(next_state_);
  terms_[0] = storage_[0];
  for (std::size_t k = 1; k < term_count; ++k) {
    double weight = 1;
    for (std::size_t j = k + 1; j < term_count; ++j) {
      weight *= span / static_cast<double>(j - k);
      if (terms_[j].empty()) continue;
      storage_[k].resize(hamiltonian_.size());
      kernels::update(storage_[k], terms_[k].empty() ? 0 : 1, {{weight, terms_[j]}});
      terms_[k] = storage_[k];
    }
  }
  begin_ = end_;
}

void Trajectory::evaluate(double s, View y) {
  if (const ConstView known = readings_.find(s); !known.empty()) return kernels::copy(known, y);
  if (piece_count_ == 0) kernels::update(y, 0, {});
  if (piece_count_ > 1) scratch_.resize(y.size());
  for (std::size_t i = 0; i < piece_count_; ++i) {
    const Coordinates c = pieces_[i].reach.flow->at(s - begin_);
    if (!is_in_range(c)) throw_overflow(s);
    pieces_[i].slot.get().combine(c, i == 0 ? y : View(scratch_));
    if (i > 0) kernels::update(y, 1, {{1, scratch_}});
  }
  if (is_increment_) kernels::update(y, 1, {{1, terms_[0]}});
}

// One pass over a split basis gives the coming states too, and the start of the next segment.
void Trajectory::evaluate_ahead(double s, View y) {
  SmallFlow& flow = *pieces_[0].reach.flow;
  std::vector<Coordinates> c{flow.at(s - begin_)};
  if (!is_in_range(c[0])) throw_overflow(s);
  std::vector<double> coming = readings_.after(s, outputs_at_once_ - 1);
  coming.erase(std::upper_bound(coming.begin(), coming.end(), end_), coming.end());
  if (regenerates_ && end_ < 1 && (coming.empty() || coming.back() < end_)) coming.push_back(end_);

  std::vector<View> states{y};
  readings_.forget_states();
  for (const double later : coming) {
    Coordinates next = flow.at(later - begin_);
    if (!is_in_range(next)) break;
    c.push_back(std::move(next));
    states.push_back(readings_.add_state(later));
  }
  pieces_[0].slot.get().combine_all(c, states);
}

void Trajectory::throw_unreachable(const Plan& plan) const {
  throw NumericalError(message(
      "the Krylov approximation does not converge to the tolerance ", options_.tolerance,
      " within ", plan.limit, " columns", options_.substeps ? ", even in short sub-steps" : "",
      "; ", options_.substeps ? "" : "allow sub-steps, ",
      options_.method == KrylovMethod::automatic ? "" : "choose the method 'auto', ",
      "raise max_dimension or max_memory, or loosen the tolerance"));
}

void Trajectory::throw_overflow(double s) const {
  throw NumericalError(message("the solution grows exponentially and overflows within a time of ",
                               std::abs(t_) * s, ": H has eigenvalues with a positive real part",
                               options_.dimension != 0 ? ", or the dimension is too small" : "",
                               "; shorten the time"));
}

}  // namespace sympex::detail
