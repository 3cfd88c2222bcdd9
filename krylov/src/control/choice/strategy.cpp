#include "control/choice/strategy.hpp"

#include <algorithm>
#include <cmath>

#include "control/choice/storage.hpp"
#include "sympex/krylov/detail/message.hpp"

namespace sympex::detail {

using namespace tuning;

Plan Strategy::choose(const Task& task) {
  const KrylovMethod method = is_automatic() ? cheapest_method(task) : options_.method;
  try {
    return plan_for(method, task);
  } catch (const Error& error) {
    const bool needs_regular = task.kind == Task::Kind::sign && is_singular_;
    if (!is_automatic() || method == KrylovMethod::lanczos || needs_regular) throw;
    has_solves_ = false;
    say_once("no solves", [&] { return message("Krylov basis: lanczos, as ", error.what()); });
    return plan_for(KrylovMethod::lanczos, task);
  }
}

KrylovMethod Strategy::cheapest_method(const Task& task) {
  if (!has_solves_) return KrylovMethod::lanczos;
  const Verdict verdict =
      task.kind == Task::Kind::sign
          ? Verdict{KrylovMethod::heks, "sign needs both ends of the spectrum", 0}
          : weigh(task);
  missed_savings_ += verdict.missed_savings;
  say_once(name_of(verdict.method), [&] {
    return message("Krylov basis: ", name_of(verdict.method), ", as ", verdict.reason,
                   " (h·ω_max = ", std::round(10 * task.time * facts_.spectral_radius) / 10, ")");
  });
  return verdict.method;
}

double Strategy::predicted_cost(const Task& task) {
  const Verdict verdict = weigh(task);
  const double cost = basis_call + verdict.cost;
  if (cost <= task.rival) return cost;
  missed_savings_ += verdict.missed_savings;
  if (trial_) trial_->work_since += task.rival;
  expected_ = std::max(0.0, expected_ - task.time);
  return cost;
}

Strategy::Verdict Strategy::weigh(const Task& task) {
  const CostModel model(facts_, can_split(task), task);
  const double radians = task.time * facts_.spectral_radius;
  double pairs = model.lanczos_pairs();
  const bool may_span_space = facts_.size <= small_space &&
                              epsilon * radians * radians < options_.tolerance / spanning_margin;
  if (may_span_space) pairs = std::min(pairs, model.steps_of(facts_.size));
  const double lanczos = model.lanczos(pairs);
  const double products = std::min(lanczos, task.rival);
  const auto by_products = [&](std::string_view reason, double missed_savings = 0) {
    return Verdict{KrylovMethod::lanczos, reason, lanczos + model.outputs(pairs), missed_savings};
  };
  if (!has_solves_ || products <= model.shifted(fewest_shifted_steps)) {
    return by_products("few products cover the step");
  }

  const double repeats = std::max(1.0, expected_ / task.time);
  double shifted = expected_shifted_cost(task, products, repeats);
  if (trial_ && trial_->work_since > work_between_trials * trial_->cost) trial_.reset();
  if (trial_) {
    const double least_share = trial_->hit_limit ? 0.0 : least_share_of_trial;
    shifted = std::max(shifted, trial_->cost * std::max(least_share, task.time / trial_->time));
  }
  if (shifted >= products) {
    return by_products(trial_ ? "the state is too rough for solves to pay"
                              : "products are cheaper than solves");
  }
  const double savings = missed_savings_ + repeats * (products - shifted);
  if (!has_factored_ &&
      !(solve_cost_ && savings > factorization_margin * solve_cost_->factorization)) {
    return by_products("a factorisation would cost more than it saves", (products - shifted) / 2);
  }
  return {KrylovMethod::shifted_heks, "the problem is stiff and solves pay", shifted};
}

double Strategy::expected_shifted_cost(const Task& task, double products, double repeats) {
  const CostModel model = costs(task);
  double steps = fewest_shifted_steps;
  if (!takes_steps_ && !trial_ && facts_.size > small_space) {
    const double spread = task.frequencies().spread;
    steps = std::min(steps + shifted_steps_per_radian * task.time * spread,
                     model.steps_of(facts_.size));
  }
  const double cheap = products / cheap_trial;
  if (!solve_cost_) {
    const double savings = std::max(cheap, products - model.shifted_with_restarts(steps));
    const SolveCost cost = facts_.solve_cost(missed_savings_ + repeats * savings);
    if (std::isfinite(cost.factorization)) solve_cost_ = cost;
  }
  if (solve_cost_ && solve_cost_->factorization + costs(task).shifted(shortest_trial) < cheap) {
    steps = fewest_shifted_steps;
  }
  return costs(task).shifted_with_restarts(steps);
}

double Strategy::cost_of(const Plan& plan, const Task& task, std::size_t dimension) const {
  const CostModel model = costs(task);
  const double steps = model.steps_of(dimension);
  return plan.recipe.solver ? model.shifted(steps) : model.lanczos(steps);
}

bool Strategy::can_split(const Task& task) const {
  return facts_.is_second_order && task.kind == Task::Kind::flow &&
         hard_limit(Family::split, task) >= least_split_columns_per_half * task.halves;
}

Plan Strategy::plan_for(KrylovMethod method, const Task& task) {
  const bool is_fixed = options_.dimension != 0;
  Plan plan{method, Family::pairs, {}};
  Recipe& recipe = plan.recipe;
  if (method == KrylovMethod::shifted_heks) recipe.poles = Poles::shifted;
  if (method == KrylovMethod::heks || method == KrylovMethod::extended_arnoldi) {
    recipe.poles = Poles::extended;
  }
  if (recipe.poles != Poles::products) attach_solver(plan, task);
  recipe.look_ahead = recipe.poles == Poles::products && !is_fixed;
  recipe.reorthogonalize = options_.reorthogonalize || recipe.poles != Poles::products;

  const bool wants_recurrence = plan.method == KrylovMethod::heks && !options_.reorthogonalize;
  if (method == KrylovMethod::arnoldi || method == KrylovMethod::extended_arnoldi) {
    plan.family = Family::orthogonal;
  } else if (can_split(task) && !is_fixed && !wants_recurrence) {
    plan.family = Family::split;
    // Symmetric Lanczos stays accurate and conserves energy even after it has lost orthogonality.
    if (recipe.poles == Poles::products && facts_.size > small_space) {
      recipe.reorthogonalize = false;
    }
  } else if (plan.method == KrylovMethod::heks && recipe.solver->is_direct()) {
    plan.family = Family::heks;  // its recurrence takes the solves to be exact
    recipe.reorthogonalize = options_.reorthogonalize;
  }
  plan.limit = limit_for(plan, task);
  const bool is_free = !takes_steps_ && options_.substeps && options_.max_dimension == 0;
  if (plan.family == Family::split && !recipe.reorthogonalize && is_free) {
    plan_storage(plan, task, facts_, options_.max_memory);
  }
  return plan;
}

void Strategy::attach_solver(Plan& plan, const Task& task) {
  Recipe& recipe = plan.recipe;
  recipe.solve_accuracy = std::max(options_.tolerance / solve_margin, finest_solve);
  if (recipe.poles == Poles::extended && !is_singular_) {
    try {
      recipe.solver = facts_.solver(0);
      return;
    } catch (const NumericalError&) {
      is_singular_ = true;
    }
  }
  if (recipe.poles == Poles::extended) {
    if (task.kind == Task::Kind::sign) {
      throw NumericalError("sign(H) is not defined, as H is singular to working precision");
    }
    say_once("singular", [] { return "H is singular to working precision: shifting the solves"; });
    if (plan.method == KrylovMethod::heks) {
      plan.method = KrylovMethod::shifted_heks;
      recipe.poles = Poles::shifted;
    }
  }
  recipe.shift = shift_for(task);
  try {
    recipe.solver = facts_.solver(recipe.shift);
  } catch (const NumericalError&) {  // the shift may have hit an eigenvalue
    recipe.shift = shift_ = shift_off_eigenvalue * recipe.shift;
    recipe.solver = facts_.solver(recipe.shift);
  }
  has_factored_ = true;
}

double Strategy::shift_for(const Task& task) {
  if (options_.shift != 0) return options_.shift;
  if (task.kind == Task::Kind::sign) return facts_.spectral_radius / radius_over_sign_shift;
  const double time = trial_ && trial_->hit_limit ? std::min(task.time, trial_->time) : task.time;
  const double least = takes_steps_ ? least_shift_in_steps : least_shift;
  const double largest = takes_steps_ ? least_shift : largest_shift;
  if (shift_ == 0 || shift_ * time > shift_too_large * largest) {
    shift_ =
        std::clamp(shift_over_frequency * task.frequencies().mean, least / time, largest / time);
  }
  return shift_;
}

std::size_t Strategy::hard_limit(Family family, const Task& task) const {
  std::size_t limit = options_.max_memory / column_bytes(facts_, family, task);
  if (options_.max_dimension != 0) limit = std::min(limit, options_.max_dimension);
  return options_.dimension != 0 ? std::min(limit, options_.dimension) : limit;
}

std::size_t Strategy::limit_for(const Plan& plan, const Task& task) {
  const std::size_t space = facts_.size;
  const std::size_t hard = hard_limit(plan.family, task);
  const std::size_t least =
      std::min(space, options_.dimension != 0 ? options_.dimension : least_columns);
  if (hard < least) {
    throw InputError(message("max_memory = ", options_.max_memory, " bytes holds ", hard,
                             " columns of the Krylov basis, but ", least, " are needed"));
  }
  if (options_.dimension != 0 || options_.max_dimension != 0) return hard;
  if (!options_.substeps || task.kind == Task::Kind::sign)
    return std::min(hard, longest_without_substeps);

  const bool is_split = plan.family == Family::split;
  if (plan.recipe.poles == Poles::products) {
    if (space <= small_space) return std::min(hard, space + 4 * term_count);
    if (!is_split) return std::min(hard, longest_whole_lanczos);
    return std::min(hard, std::clamp(space / space_over_split_lanczos, shortest_split_lanczos,
                                     longest_split_lanczos));
  }
  std::size_t limit = is_split ? longest_split_shifted : small_space + 2;
  const CostModel model = costs(task);
  const double lanczos = model.lanczos(model.lanczos_pairs());
  const auto cost = [&](std::size_t columns) { return cost_of(plan, task, columns); };
  // A basis that spans the whole space serves for all time, however rough the state.
  if (is_split && hard >= space && cost(space) < std::min(lanczos, task.rival)) {
    return std::min(hard, space + 4 * term_count);
  }
  if (is_automatic() && space > small_space) {
    const double dearest = std::min(lanczos / dearest_trial, task.rival / dearest_beside_rival);
    while (model.steps_of(limit) > shortest_trial && cost(limit) > dearest) limit = limit * 7 / 8;
  }
  return std::min(hard, limit);
}

std::optional<Plan> Strategy::recover(const Plan& failed, const Task& task,
                                      const std::string& cause) {
  if (!failed.can_break_down()) return std::nullopt;
  Plan plan = failed;
  plan.recipe.reorthogonalize = true;
  if (can_split(task)) {
    plan.family = Family::split;
  } else if (failed.family == Family::heks) {
    plan.family = Family::pairs;
  } else {
    plan.family = Family::halves;
    plan.recovers = failed.method;
    plan.method = plan.recipe.solver ? KrylovMethod::extended_arnoldi : KrylovMethod::arnoldi;
    say_once("fallback",
             [&] { return message(cause, ": taking the basis diag(V, V) wherever that happens"); });
  }
  plan.limit = limit_for(plan, task);
  return plan;
}

bool Strategy::learn(const Plan& plan, const Task& task, std::size_t dimension, double reached) {
  expected_ = std::max(0.0, expected_ - reached);
  if (!plan.recipe.solver) {
    if (trial_) trial_->work_since += cost_of(plan, task, dimension);
    return false;
  }
  const double steps = costs(task).steps_of(dimension);
  const bool hit_limit = reached < task.time;
  trial_ = {cost_of(plan, task, dimension), reached, hit_limit, 0};

  const bool is_adjustable = plan.recipe.shift != 0 && options_.shift == 0 &&
                             shift_ < shift_too_large * facts_.spectral_radius;
  const double wanted = (takes_steps_ ? least_shift_in_steps
                         : hit_limit  ? largest_shift
                                      : least_shift) /
                        reached;
  if (is_adjustable && (hit_limit || steps > steps_that_blame_shift) &&
      shift_ < wanted / shift_too_small) {
    shift_ = std::min(wanted, largest_shift_raise * shift_);
    return true;
  }
  return is_automatic();
}

}  // namespace sympex::detail
