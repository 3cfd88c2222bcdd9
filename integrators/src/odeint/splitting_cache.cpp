#include "odeint/splitting_cache.hpp"

#include "sympex/krylov/errors.hpp"

namespace sympex::detail {

constexpr std::size_t remembered_splittings = 4;  // Each may hold a large factorisation.

SplittingCache::SplittingCache(Integrator integrator, OperatorPtr given, KrylovOptions options)
    : integrator_(integrator), given_(std::move(given)), options_(std::move(options)) {
  options_.validate();
}

SplittingPtr SplittingCache::find(const FlatSystem& system, ConstView x, double t, double h,
                                  SplittingPtr last) {
  if (SplittingPtr fitting = reuse(last, system, x, t, h)) {
    if (fitting == last) return last;
    const std::lock_guard lock(recent_mutex_);
    return remember(fitting);
  }
  const std::lock_guard lock(recent_mutex_);
  for (const SplittingPtr& recent : recent_) {
    if (recent == last) continue;
    if (SplittingPtr fitting = reuse(recent, system, x, t, h)) return remember(fitting);
  }
  return remember(create(system, x, t, h));
}

SplittingPtr SplittingCache::linearize(const FlatSystem& system, ConstView x, double t, double h) {
  const std::lock_guard lock(recent_mutex_);
  return remember(create(system, x, t, h));
}

void SplittingCache::reset() {
  if (given_) return;
  const std::lock_guard lock(recent_mutex_);
  recent_.clear();
  ++generation_;
}

// The splitting itself, one with the same H and another origin, or null.
SplittingPtr SplittingCache::reuse(const SplittingPtr& splitting, const FlatSystem& system,
                                   ConstView x, double t, double h) {
  if (!splitting || splitting->generation != generation_ || splitting->size() != x.size()) {
    return nullptr;
  }
  if (const OperatorPtr& given = given_ ? given_ : system.linear_part) {
    return splitting->linear->hamiltonian == given ? splitting : nullptr;
  }
  if (!splitting->fingerprint) return nullptr;
  const Change change = splitting->fingerprint->compare(system.derivative);
  if (change == Change::stiffness) return nullptr;
  const auto& anchors = splitting->linear->anchors;
  const bool anchored = std::all_of(anchors.begin(), anchors.end(),
                                    [&](std::size_t i) { return x[i] == splitting->origin[i]; });
  if (change == Change::none && anchored && std::abs(h) <= splitting->longest_step)
    return splitting;
  return centred(splitting->linear, Neighbourhood(system.derivative, x, t), h);
}

SplittingPtr SplittingCache::create(const FlatSystem& system, ConstView x, double t, double h) {
  if (const OperatorPtr& given = given_ ? given_ : system.linear_part) {
    if (given->size() != x.size()) {
      throw InputError(message("the state has ", x.size(), " values, but the stepper's H is ",
                               given->size(), " × ", given->size(),
                               "; H must act on x = [q; p], so a new size needs a new stepper"));
    }
    auto splitting = std::make_shared<Splitting>();
    splitting->linear = std::make_shared<LinearPart>(HamiltonianPart{given, {}, {}},
                                                     Neighbourhood(system.derivative, x, t).steps(),
                                                     integrator_, options_);
    splitting->generation = generation_;
    return splitting;
  }

  std::size_t evaluations = 0;
  const Derivative f = [&](ConstView state, double time, View dxdt) {
    ++evaluations;
    system.derivative(state, time, dxdt);
  };
  const Neighbourhood here(f, x, t);
  HamiltonianPart part = hamiltonian_part(
      system.jacobian ? system.jacobian(x, t) : probe_jacobian(here), here.slope_of_translation());
  SplittingPtr splitting = centred(
      std::make_shared<LinearPart>(std::move(part), here.steps(), integrator_, options_), here, h);
  const std::lock_guard lock(counters_mutex_);
  ++counters_.probes;
  counters_.probe_evaluations += evaluations;
  return splitting;
}

SplittingPtr SplittingCache::centred(std::shared_ptr<const LinearPart> linear,
                                     const Neighbourhood& system, double h) {
  auto splitting = std::make_shared<Splitting>();
  const LinearPart& part = *linear;
  splitting->linear = std::move(linear);
  splitting->fingerprint = std::make_shared<Fingerprint>(system);
  splitting->generation = generation_;

  Vector value = system.value();
  splitting->scale_derivative(value);
  const Vector remainder =
      difference(value, part.times(splitting->to_split_variables(system.point())));
  const ConstView force = ConstView(remainder).p();
  const double heaviest = part.masses.empty() ? 1 : largest_of(part.masses);
  // Errors in the entries of H grow from the size of the probing step to that of q.
  const double noise = heaviest * system.noise()[p_half] *
                       std::max(1.0, largest(system.point())[q_half] / part.steps[q_half]);

  KrylovReport work;
  splitting->origin = stiff_equilibrium(*part.hamiltonian, part.highest_frequency,
                                        {force.begin(), force.end()}, noise, h, work);
  if (splitting->origin.empty()) splitting->longest_step = 4 * std::abs(h);
  // At y = 0 a fixed node stays exactly where it is, so any motion of it is a change of load.
  for (const std::size_t i : part.anchors) {
    splitting->origin.resize(force.size());
    splitting->origin[i] = system.point()[i];
  }
  const std::lock_guard lock(counters_mutex_);
  counters_.krylov.solves += work.solves;
  counters_.krylov.factorizations += work.factorizations;
  return splitting;
}

SplittingPtr SplittingCache::remember(SplittingPtr splitting) {
  const auto same_linear_part = [&](const SplittingPtr& other) {
    return other->linear == splitting->linear;
  };
  recent_.erase(std::remove_if(recent_.begin(), recent_.end(), same_linear_part), recent_.end());
  recent_.push_front(splitting);
  if (recent_.size() > remembered_splittings) recent_.pop_back();
  return splitting;
}

FlatSystem SplittingCache::counted(const FlatSystem& system) {
  const auto derivative = [this, &system](ConstView x, double t, View dxdt) {
    system.derivative(x, t, dxdt);
    ++evaluations_;
  };
  FlatSystem result{derivative, {}, system.linear_part, system.separable};
  if (system.jacobian) result.jacobian = std::cref(system.jacobian);
  return result;
}

void SplittingCache::count_step(const KrylovReport& work) {
  const std::lock_guard lock(counters_mutex_);
  ++counters_.steps;
  counters_.krylov += work;
}

OdeintCounters SplittingCache::counters() const {
  const std::lock_guard lock(counters_mutex_);
  OdeintCounters result = counters_;
  result.evaluations = evaluations_;
  return result;
}

}  // namespace sympex::detail
