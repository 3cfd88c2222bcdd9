#include "flows/krylov_flow.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "control/choice/storage.hpp"
#include "flows/fixed_flow.hpp"
#include "operators/checks.hpp"
#include "sympex/krylov/detail/kernels.hpp"
#include "sympex/krylov/detail/large_vector.hpp"
#include "sympex/krylov/detail/message.hpp"

namespace sympex::detail {
namespace {

bool is_in_range(const Coordinates& c) {
  return c.allFinite() && c.cwiseAbs().maxCoeff() < 1e290;
}

bool is_like(double time, double other) {
  return std::abs(time - other) < margins::like_time * other;
}

}  // namespace

FlowCost KrylovFlow::cost(const Request& request) {
  Task task{Task::Kind::flow, std::abs(request.t)};
  task.outputs = request.readings;
  task.rival = request.rival;
  task.frequencies = [&] { return frequency_content(hamiltonian, request.terms[0]); };
  // From rest, one basis that serves one reading has half the columns.
  if (!request.is_step() && request.readings == 1 && !request.terms[0].empty()) {
    const auto sizes = sizes_of(hamiltonian, request.terms).value_or(TermSizes{});
    if (std::count_if(sizes.begin(), sizes.end(), [](double size) { return size > 0; }) == 1) {
      task.halves = 1;
    }
  }
  return {strategy.predicted_cost(task)};
}

bool KrylovFlow::apply(const Request& request, View y) {
  return start(request) && state_at(1, y);
}

bool KrylovFlow::start(const Request& request) {
  const Terms& terms = request.terms;
  readings_.start(request.timetable);
  t_ = request.t;
  budget_ = request.budget;
  rival_ = request.rival;
  is_held_ = request.is_held;
  for (std::size_t k = 0; k < term_count; ++k) {
    if (!terms[k].empty()) assign_large(storage_[k], terms[k]);
    terms_[k] = terms[k].empty() ? ConstView() : storage_[k];
  }
  unit_ = 1;
  begin_ = end_ = last_read_ = 0;
  errors_ = {};
  has_segment_ = false;
  hopeless_segments_ = 0;
  return true;
}

bool KrylovFlow::state_at(double s, View y) {
  while (!has_segment_ || s > end_) {
    if (has_segment_) end_segment();
    wanted_ = s;
    if (!begin_segment()) return false;
    require_an_end();
  }
  last_read_ = s;
  if (readings_.find(s).empty() && (outputs_at_once_ > 1 || regenerates_)) {
    evaluate_ahead(s, y);
  } else {
    evaluate(s, y);
  }
  if (unit_ == 1) return true;
  kernels::update(y, unit_, {});
  const bool is_finite = std::all_of(y.begin(), y.end(), [](double x) { return std::isfinite(x); });
  if (hamiltonian.total(is_finite ? 0 : 1) > 0) throw_overflow(s);
  return true;
}

void KrylovFlow::require_an_end() {
  const double span = end_ - begin_;
  const bool is_hopeless = 1 - end_ > margins::endless_segments * span &&
                           wanted_ - end_ > margins::segments_to_reading * span;
  hopeless_segments_ = is_hopeless ? hopeless_segments_ + 1 : 0;
  if (hopeless_segments_ < margins::hopeless_segments) return;
  throw NumericalError(
      message("the time of ", std::abs(t_), " would take ", 1 / span,
              " Krylov bases, as the state holds frequencies up to ", hamiltonian.spectral_radius(),
              "; ", strategy.is_automatic() ? "" : "choose the method 'auto', ",
              "soften the stiffest springs, leave out the lightest masses, or shorten the time"));
}

// Drops the terms that are zero, and brings the others near 1 if they are far from it.
Task KrylovFlow::prepare_terms() {
  TermSizes sizes{};
  for (std::size_t k = 0; k < term_count; ++k) {
    if (terms_[k].empty()) continue;
    sizes[2 * k] = kernels::sum_of_magnitudes(terms_[k].q());
    sizes[2 * k + 1] = kernels::sum_of_magnitudes(terms_[k].p());
  }
  hamiltonian.sum(sizes);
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
  task.rival = rival_;
  for (std::size_t k = 0; k < term_count; ++k) {
    const std::size_t halves = (sizes[2 * k] > 0 ? 1 : 0) + (sizes[2 * k + 1] > 0 ? 1 : 0);
    if (halves == 0) terms_[k] = {};
    if (halves != 0 && is_extreme) kernels::update(storage_[k], factor, {});
    if (task.halves == 0)
      task.frequencies = [this, k] { return frequency_content(hamiltonian, terms_[k]); };
    task.halves += halves;
    task.terms += halves != 0 ? 1 : 0;
  }
  return task;
}

bool KrylovFlow::begin_segment() {
  has_segment_ = true;
  piece_count_ = 0;
  is_increment_ = regenerates_ = false;
  outputs_at_once_ = 1;
  readings_.forget_states();
  const Task task = prepare_terms();
  end_ = 1;
  if (task.terms == 0) return true;
  const auto yields = [&] { return rival_ < infinity && strategy.predicted_cost(task) > rival_; };
  if (begin_ > 0 && yields()) return false;

  Plan plan = strategy.choose(task);
  for (int attempt = 0; attempt < 12; ++attempt) {
    double span = 0;
    std::string cause;
    try {
      span = build_pieces(plan, task);
      if (span == 0) cause = "the J-orthogonal basis does not converge";
    } catch (const Breakdown& breakdown) {
      cause = breakdown.what();
    }
    if (span > 0) {
      accept_segment(plan, task, span);
      return true;
    }

    const bool broke_down = piece_count_ == 0;
    if (!broke_down && strategy.learn(plan, task, plan.limit, 0) && options.substeps) {
      if (yields()) return false;
      plan = strategy.choose(task);
    } else if (const std::optional<Plan> sturdier = strategy.recover(plan, task, cause)) {
      plan = *sturdier;
    } else {
      break;
    }
  }
  if (rival_ < infinity) return false;
  throw_unreachable(plan);
}

double KrylovFlow::build_pieces(const Plan& plan, const Task& task) {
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
      !plan.takes_all_terms() && task.terms == 2 && !terms_[0].empty() && !terms_[1].empty();
  try {
    if (plan.takes_all_terms()) return build_piece(plan, terms_, goal);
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
Terms KrylovFlow::as_increment(Goal& goal) {
  const ConstView x = terms_[0];
  scratch_.resize(x.size());
  next_state_.resize(x.size());
  const View rate = scratch_;
  hamiltonian.apply(x, rate);
  kernels::multiply(hamiltonian.metric(), x, next_state_);
  std::array<double, 3> sums{kernels::dot(x.q(), rate.p()) - kernels::dot(x.p(), rate.q()),
                             kernels::dot(x, next_state_)};
  kernels::update(rate, t_, {{1, terms_[1]}});
  sums[2] = kernels::sum_of_magnitudes(rate);
  hamiltonian.sum(sums);
  goal.reference = Norms(std::abs(sums[0]), sums[1]).sqrt();
  return {ConstView(), sums[2] > 1e-100 ? rate : View()};
}

double KrylovFlow::build_piece(const Plan& plan, const Terms& terms, Goal goal) {
  Piece& piece = pieces_[piece_count_++];
  Basis& basis = piece.slot.start(hamiltonian, plan, terms);
  if (options.dimension != 0) {
    piece.reach = take_as_it_is(basis, plan, goal, hamiltonian.spectral_radius());
    return goal.span;
  }
  goal.first_check = precedents_[precedent_].dimension;
  piece.reach = converge(basis, plan, goal, hamiltonian.spectral_radius());

  if (plan.can_break_down() &&
      piece.reach.rounding > std::max(goal.allowance / 2, margins::finest_aim) &&
      basis.project().defect_for(piece.reach.flow->at(piece.reach.span)) >
          margins::ill_conditioned * epsilon) {
    throw Breakdown("the J-orthogonal basis is too ill conditioned for the tolerance");
  }
  const double span = piece.reach.span;
  const bool crawls =
      span < margins::crawling_share * goal.span &&
      std::abs(t_) * span * hamiltonian.spectral_radius() < margins::crawling_radians;
  return span == goal.span || (options.substeps && !crawls) ? span : 0;
}

std::size_t KrylovFlow::find_precedent(const Plan& plan, const Task& task) {
  constexpr std::size_t remembered = 16;
  for (std::size_t i = 0; i < precedents_.size(); ++i) {
    const Precedent& known = precedents_[i];
    if (known.method == plan.method && known.halves == task.halves &&
        is_like(known.time, task.time))
      return i;
  }
  if (precedents_.size() == remembered) precedents_.erase(precedents_.begin());
  precedents_.push_back({plan.method, task.time, task.halves});
  return precedents_.size() - 1;
}

void KrylovFlow::accept_segment(const Plan& plan, const Task& task, double span) {
  if (span < end_ - begin_) end_ = begin_ + span;
  std::size_t dimension = 0;
  for (std::size_t i = 0; i < piece_count_; ++i) {
    Basis& basis = pieces_[i].slot.get();
    const Reach& reach = pieces_[i].reach;
    count_basis(hamiltonian.report, plan, basis);
    errors_.truncation += reach.error;
    errors_.standing = std::max(errors_.standing, reach.standing);
    errors_.rounding = std::hypot(errors_.rounding, reach.rounding);
    const double harmless_rate = 1 / std::abs(t_);
    errors_.may_amplify =
        errors_.may_amplify || plan.loses_orthogonality() ||
        (hamiltonian.growth_bound() > harmless_rate && basis.project().may_grow(harmless_rate));

    const double room =
        plan.recipe.solver ? margins::room_with_solves : margins::room_with_products;
    const bool had_room = !is_held_ && reach.error < room * budget_.error * span + epsilon;
    dimension = std::max(dimension, basis.dimension());
    precedents_[precedent_].dimension = dimension - (had_room ? basis.stride() : 0);
  }
  regenerates_ = plan.recipe.regenerate;
  outputs_at_once_ = outputs_at_once(plan, task, dimension, strategy.facts(), options.max_memory);
  const double reached = end_ == 1 ? task.time : std::abs(t_) * span;
  strategy.learn(plan, task, dimension, reached);
}

// The later terms are the Taylor coefficients of a forcing polynomial, which moves on with time.
void KrylovFlow::end_segment() {
  const double span = end_ - begin_;
  resize_large(next_state_, hamiltonian.size());
  evaluate(end_, next_state_);
  storage_[0].swap(next_state_);
  terms_[0] = storage_[0];
  for (std::size_t k = 1; k < term_count; ++k) {
    double weight = 1;
    for (std::size_t j = k + 1; j < term_count; ++j) {
      weight *= span / static_cast<double>(j - k);
      if (terms_[j].empty()) continue;
      storage_[k].resize(hamiltonian.size());
      kernels::update(storage_[k], terms_[k].empty() ? 0 : 1, {{weight, terms_[j]}});
      terms_[k] = storage_[k];
    }
  }
  begin_ = end_;
}

void KrylovFlow::evaluate(double s, View y) {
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
void KrylovFlow::evaluate_ahead(double s, View y) {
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

void KrylovFlow::throw_unreachable(const Plan& plan) const {
  throw NumericalError(message("the Krylov approximation does not converge to the tolerance ",
                               options.tolerance, " within ", plan.limit, " columns",
                               options.substeps ? ", even in short sub-steps" : "", "; ",
                               options.substeps ? "" : "allow sub-steps, ",
                               strategy.is_automatic() ? "" : "choose the method 'auto', ",
                               "raise max_dimension or max_memory, or loosen the tolerance"));
}

void KrylovFlow::throw_overflow(double s) const {
  throw NumericalError(message("the solution grows exponentially and overflows within a time of ",
                               std::abs(t_) * s, ": H has eigenvalues with a positive real part",
                               options.dimension != 0 ? ", or the dimension is too small" : "",
                               "; shorten the time"));
}

}  // namespace sympex::detail
