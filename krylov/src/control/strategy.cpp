#include "control/strategy.hpp"

#include <algorithm>
#include <cmath>

#include "control/frequency_content.hpp"
#include "control/storage.hpp"
#include "sympex/krylov/detail/message.hpp"

namespace sympex::detail {
namespace {

// A shifted basis takes this many steps at least, and about this many more (5 to 15, as measured)
// for each radian by which the frequencies of the state drift apart.
constexpr double fewest_shifted_steps = 7;
constexpr double shifted_steps_per_radian = 7;
constexpr double shortest_trial = 30;

// The best shift, as measured: a few times the state's own frequency, but within these multiples of
// the inverse time. The steps of a scheme are short, and allow a smaller one.
constexpr double shift_over_frequency = 3.5;
constexpr double least_shift_in_steps = 2.5;
constexpr double least_shift = 12;
constexpr double largest_shift = 48;

// Up to this many columns, a basis may simply span the whole space.
constexpr std::size_t small_space = 256;

constexpr std::size_t longest_lanczos = 1280;

}  // namespace

Plan Strategy::choose(const Task& task) {
  const bool is_automatic = options_.method == KrylovMethod::automatic;
  const KrylovMethod method = is_automatic ? cheapest_method(task) : options_.method;
  try {
    return plan_for(method, task);
  } catch (const Error& error) {
    const bool needs_regular = task.kind == Task::Kind::sign && is_singular_;
    if (!is_automatic || method == KrylovMethod::lanczos || needs_regular) throw;
    has_solves_ = false;
    say_once("no solves", [&] { return message("Krylov basis: lanczos, as ", error.what()); });
    return plan_for(KrylovMethod::lanczos, task);
  }
}

KrylovMethod Strategy::cheapest_method(const Task& task) {
  const auto chosen = [&](KrylovMethod method, std::string_view reason) {
    say_once(name_of(method), [&] {
      return message("Krylov basis: ", name_of(method), ", as ", reason,
                     " (h·ω_max = ", std::round(10 * radians(task)) / 10, ")");
    });
    return method;
  };
  if (!has_solves_) return KrylovMethod::lanczos;
  if (task.kind == Task::Kind::sign) {
    return chosen(KrylovMethod::heks, "sign needs both ends of the spectrum");
  }

  const CostModel model = costs(task);
  double pairs = model.lanczos_pairs(radians(task));
  const bool may_span_space = hamiltonian_.global_size() <= small_space &&
                              epsilon * radians(task) * radians(task) < options_.tolerance / 100;
  if (may_span_space) pairs = std::min(pairs, model.steps_of(hamiltonian_.global_size()));
  const double lanczos = model.lanczos(pairs);
  if (lanczos <= model.shifted(fewest_shifted_steps, 0)) {
    return chosen(KrylovMethod::lanczos, "few products cover the step");
  }

  const double repeats = std::max(1.0, expected_ / task.time);
  double shifted = expected_shifted_cost(task, lanczos, repeats);
  // A state can become smoother, so solves get another try once that costs little in comparison.
  if (trial_ && trial_->lanczos_since > 30 * trial_->cost) trial_.reset();
  if (trial_) {
    const double least_share = trial_->hit_limit ? 0.0 : 0.6;
    shifted = std::max(shifted, trial_->cost * std::max(least_share, task.time / trial_->time));
  }
  if (shifted >= lanczos) {
    return chosen(KrylovMethod::lanczos, trial_ ? "the state is too rough for solves to pay"
                                                : "products are cheaper than solves");
  }
  const double savings = missed_savings_ + repeats * (lanczos - shifted);
  if (!has_factored_ && !(solve_cost_ && savings > 2 * solve_cost_->factorization)) {
    missed_savings_ += (lanczos - shifted) / 2;
    return chosen(KrylovMethod::lanczos, "a factorisation would cost more than it saves");
  }
  return chosen(KrylovMethod::shifted_heks, "the problem is stiff and solves pay");
}

double Strategy::expected_shifted_cost(const Task& task, double lanczos, double repeats) {
  const CostModel model = costs(task);
  double steps = fewest_shifted_steps;
  if (!takes_steps_ && !trial_ && hamiltonian_.global_size() > small_space) {
    const double spread = frequency_content(hamiltonian_, task.start).spread;
    steps = std::min(steps + shifted_steps_per_radian * task.time * spread,
                     model.steps_of(hamiltonian_.global_size()));
  }
  // A state of a few modes takes far fewer steps than that, so a trial that is cheap is always
  // made.
  const double cheap = lanczos / 5;
  if (!solve_cost_) {
    const double savings = std::max(cheap, lanczos - model.shifted_with_restarts(steps, 0));
    const SolveCost cost = hamiltonian_.get().solve_cost(missed_savings_ + repeats * savings);
    if (std::isfinite(cost.factorization)) solve_cost_ = cost;
  }
  if (solve_cost_ &&
      solve_cost_->factorization + model.shifted(shortest_trial, solve_cost_->solve) < cheap) {
    steps = fewest_shifted_steps;
  }
  return model.shifted_with_restarts(steps, solve_cost_ ? solve_cost_->solve : 0);
}

bool Strategy::can_split(const Task& task) const {
  return hamiltonian_.second_order() != nullptr && task.kind == Task::Kind::flow &&
         hard_limit(Family::split, task) >= 16 * task.halves;
}

Plan Strategy::plan_for(KrylovMethod method, const Task& task) {
  const bool is_fixed = options_.dimension != 0;
  Plan plan{method, Family::pairs, {}, 0, false};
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
    if (recipe.poles == Poles::products && hamiltonian_.global_size() > small_space) {
      recipe.reorthogonalize = false;
    }
  } else if (plan.method == KrylovMethod::heks && recipe.solver->is_direct()) {
    plan.family = Family::heks;  // its recurrence takes the solves to be exact
    recipe.reorthogonalize = options_.reorthogonalize;
  }
  plan.limit = limit_for(plan, task);
  const bool is_free = !takes_steps_ && options_.substeps && options_.max_dimension == 0;
  if (plan.family == Family::split && !recipe.reorthogonalize && is_free) {
    plan_storage(plan, task, hamiltonian_, options_.max_memory);
  }
  return plan;
}

void Strategy::attach_solver(Plan& plan, const Task& task) {
  Recipe& recipe = plan.recipe;
  recipe.solve_accuracy = std::max(options_.tolerance / 1000, 1e-14);
  if (recipe.poles == Poles::extended && !is_singular_) {
    try {
      recipe.solver = solver_for(0);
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
    recipe.solver = solver_for(recipe.shift);
  } catch (const NumericalError&) {  // the shift may have hit an eigenvalue
    recipe.shift = shift_ = 1.137 * recipe.shift;
    recipe.solver = solver_for(recipe.shift);
  }
  has_factored_ = true;
}

SolverPtr Strategy::solver_for(double shift) {
  bool computed = false;
  SolverPtr solver = hamiltonian_.get().solver(shift, &computed);
  if (!solver) {
    throw InputError("this operator offers no solves, which only lanczos and arnoldi do without");
  }
  if (computed) ++hamiltonian_.report.factorizations;
  return solver;
}

// Convergence varies slowly with the shift, so a factorisation is kept until it is far off.
double Strategy::shift_for(const Task& task) {
  if (options_.shift != 0) return options_.shift;
  if (task.kind == Task::Kind::sign) return hamiltonian_.spectral_radius() / 10;
  const double time = trial_ && trial_->hit_limit ? std::min(task.time, trial_->time) : task.time;
  const double least = takes_steps_ ? least_shift_in_steps : least_shift;
  const double largest = takes_steps_ ? least_shift : largest_shift;
  if (shift_ == 0 || shift_ * time > 4 * largest) {
    shift_ = std::clamp(shift_over_frequency * frequency_content(hamiltonian_, task.start).mean,
                        least / time, largest / time);
  }
  return shift_;
}

std::size_t Strategy::hard_limit(Family family, const Task& task) const {
  std::size_t limit = options_.max_memory / column_bytes(hamiltonian_, family, task);
  if (options_.max_dimension != 0) limit = std::min(limit, options_.max_dimension);
  return options_.dimension != 0 ? std::min(limit, options_.dimension) : limit;
}

std::size_t Strategy::limit_for(const Plan& plan, const Task& task) {
  const std::size_t space = hamiltonian_.global_size();
  const std::size_t hard = hard_limit(plan.family, task);
  const std::size_t least = std::min(space, options_.dimension != 0 ? options_.dimension : 4);
  if (hard < least) {
    throw InputError(message("max_memory = ", options_.max_memory, " bytes holds ", hard,
                             " columns of the Krylov basis, but ", least, " are needed"));
  }
  if (options_.dimension != 0 || options_.max_dimension != 0) return hard;
  if (!options_.substeps || task.kind == Task::Kind::sign) return std::min<std::size_t>(hard, 1024);

  // Beyond these sizes, restarting is cheaper than the work on the basis and its projection.
  const bool is_split = plan.family == Family::split;
  if (plan.recipe.poles == Poles::products) {
    if (space <= small_space) return std::min(hard, space + 4 * term_count);
    return std::min(hard, is_split ? std::clamp<std::size_t>(space / 8, 128, longest_lanczos) : 96);
  }
  std::size_t limit = is_split ? 512 : small_space + 2;
  const CostModel model = costs(task);
  const double lanczos = model.lanczos(model.lanczos_pairs(radians(task)));
  const auto cost = [&](std::size_t dimension) {
    return model.shifted(model.steps_of(dimension), solve_cost_ ? solve_cost_->solve : 0);
  };
  // A basis that spans the whole space serves for all time, however rough the state.
  if (is_split && hard >= space && cost(space) < lanczos) {
    return std::min(hard, space + 4 * term_count);
  }
  if (options_.method == KrylovMethod::automatic && space > small_space) {
    while (model.steps_of(limit) > shortest_trial && cost(limit) > lanczos / 3)
      limit = limit * 7 / 8;
  }
  return std::min(hard, limit);
}

std::optional<Plan> Strategy::recover(const Plan& failed, const Task& task,
                                      const std::string& cause) {
  if (failed.family == Family::orthogonal || failed.family == Family::split) return std::nullopt;
  Plan plan = failed;
  plan.recipe.reorthogonalize = true;
  if (can_split(task)) {
    plan.family = Family::split;
  } else if (failed.family == Family::heks) {
    plan.family = Family::pairs;
  } else {
    plan.family = Family::orthogonal;
    plan.is_fallback = true;
    plan.method = plan.recipe.solver ? KrylovMethod::extended_arnoldi : KrylovMethod::arnoldi;
    say_once("fallback",
             [&] { return message(cause, ": taking an orthogonal basis wherever that happens"); });
  }
  plan.limit = limit_for(plan, task);
  return plan;
}

bool Strategy::learn(const Plan& plan, const Task& task, std::size_t dimension, double reached) {
  expected_ = std::max(0.0, expected_ - reached);
  if (!plan.recipe.solver) {
    if (trial_) {
      const CostModel model = costs(task);
      trial_->lanczos_since += model.lanczos(model.steps_of(dimension));
    }
    return false;
  }
  const CostModel model = costs(task);
  const double steps = model.steps_of(dimension);
  const bool hit_limit = reached < task.time;
  trial_ = {model.shifted(steps, solve_cost_ ? solve_cost_->solve : 0), reached, hit_limit, 0};

  const bool is_adjustable =
      plan.recipe.shift != 0 && options_.shift == 0 && shift_ < 4 * hamiltonian_.spectral_radius();
  const double wanted = (takes_steps_ ? least_shift_in_steps
                         : hit_limit  ? largest_shift
                                      : least_shift) /
                        reached;
  if (is_adjustable && (hit_limit || steps > 24) && shift_ < wanted / 5) {
    shift_ = std::min(wanted, 64 * shift_);
    return true;
  }
  return options_.method == KrylovMethod::automatic;
}

}  // namespace sympex::detail
