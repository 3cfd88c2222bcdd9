#include "odeint/splitting_cache.hpp"

#include "schemes/tables.hpp"
#include "schemes/zero_operator.hpp"
#include "sympex/krylov/detail/large_vector.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex::detail {
namespace {

constexpr std::size_t remembered_splittings = 4;  // Each may hold a large factorisation.
constexpr double stiff_phase = 1;                 // From here on a costly probe is worth its while.

KrylovOptions validated(KrylovOptions options) {
  options.validate();
  return options;
}

Neighbourhood neighbourhood_of(PairedSystem& system, const Occasion& occasion) {
  Vector x = large_vector<double>(occasion.values.size());
  system.gather(occasion.values, x);
  return {system, std::move(x), occasion.time};
}

/// The w for which dq/dt = diag(w)·p, empty if all are 1; nothing if there are none.
std::optional<Vector> inverse_masses_of(const Neighbourhood& system) {
  const std::size_t n = system.point().size() / 2;
  Vector x = system.point();
  Vector found(n);
  for (const std::size_t which : {0, 1}) {
    for (std::size_t i = 0; i < n; ++i) x[n + i] = system.steps()[p_half] * system.rough(which)[i];
    const ConstView velocities = system.evaluate(x)[q_half];
    for (std::size_t i = 0; i < n; ++i) {
      const double ratio = velocities[i] / x[n + i];
      if (which == 0) found[i] = ratio;
      if (!(std::abs(ratio - found[i]) <= 16 * epsilon * std::abs(ratio))) return {};
    }
  }
  if (std::all_of(found.begin(), found.end(), [](double w) { return w == 1; })) found.clear();
  return found;
}

std::string explanation_of(const PlainPart& plain) {
  const std::array reasons{"nothing is stiff for this step",
                           "the rest of the system is as stiff as its linear part",
                           "the system's Jacobian is large and dense, or it is not smooth"};
  return message("no linear part is split off, as ",
                 reasons[static_cast<std::size_t>(plain.reason)], " (dt·ω = ", plain.phase,
                 "); the scheme takes plain steps");
}

}  // namespace

SplittingCache::SplittingCache(Integrator integrator, OperatorPtr given, KrylovOptions options)
    : integrator_(integrator),
      given_(std::move(given)),
      options_(validated(std::move(options))),
      limits_(integrator, options_.tolerance) {}

SplittingPtr SplittingCache::find(const Occasion& occasion, const SplittingPtr& last) {
  if (SplittingPtr fitting = reuse(last, occasion)) {
    if (fitting == last) return last;
    const std::lock_guard lock(recent_mutex_);
    return remember(fitting);
  }
  const std::lock_guard lock(recent_mutex_);
  for (const SplittingPtr& recent : recent_) {
    if (recent == last) continue;
    if (SplittingPtr fitting = reuse(recent, occasion)) return remember(fitting);
  }
  if (given_for(occasion.system)) return remember(with_given_part(occasion));
  return remember(
      examine(occasion, occasion.step == 0 ? Advice::linearize : Advice::go_on, 0, true));
}

SplittingPtr SplittingCache::replace(const Occasion& occasion, const Splitting& last, Advice advice,
                                     double phase) {
  // A system's first linear part belongs to the examination that found it not yet stiff.
  const std::optional<PlainPart>& plain = last.linear->plain;
  const bool is_first = plain && plain->reason == PlainPart::Reason::not_stiff;
  const std::lock_guard lock(recent_mutex_);
  return remember(examine(occasion, advice, phase, advice == Advice::linearize && !is_first));
}

void SplittingCache::reset() {
  if (given_) return;
  const std::lock_guard lock(recent_mutex_);
  recent_.clear();
  ++generation_;
}

// The splitting itself, one with the same H and another origin, or null.
SplittingPtr SplittingCache::reuse(const SplittingPtr& splitting, const Occasion& occasion) {
  if (!splitting || !may_fit(*splitting, occasion.system)) return nullptr;
  if (!splitting->fingerprint) return splitting;
  const LinearPart& linear = *splitting->linear;
  if (occasion.system.is_pair && !linear.order.empty()) return nullptr;
  PairedSystem system(occasion.system, linear.order);
  const Change change = splitting->fingerprint->compare(system);
  if (change == Change::stiffness) return nullptr;
  const auto is_in_place = [&](std::size_t i) {
    return occasion.values[linear.order.empty() ? i : linear.order[i]] == splitting->origin[i];
  };
  const bool is_centred = change == Change::none &&
                          std::abs(occasion.step) <= splitting->longest_step &&
                          std::all_of(linear.anchors.begin(), linear.anchors.end(), is_in_place);
  if (linear.plain || is_centred) return splitting;
  return centred(splitting->linear, neighbourhood_of(system, occasion), occasion.step);
}

SplittingPtr SplittingCache::with_given_part(const Occasion& occasion) {
  const OperatorPtr& given = given_for(occasion.system);
  if (given->size() != occasion.values.size()) {
    throw InputError(message(
        "the state has ", occasion.values.size(), " values, but the stepper's H is ", given->size(),
        " × ", given->size(), "; H must act on x = [q; p], so a new size needs a new stepper"));
  }
  const Order as_given;
  PairedSystem system(occasion.system, as_given);
  HamiltonianPart part;
  part.hamiltonian = given;
  auto linear = std::make_shared<LinearPart>(std::move(part), neighbourhood_of(system, occasion),
                                             integrator_, options_);
  linear->is_whole = true;
  auto splitting = std::make_shared<Splitting>();
  splitting->linear = std::move(linear);
  splitting->generation = generation_;
  splitting->size = given->size();
  return splitting;
}

SplittingPtr SplittingCache::examine(const Occasion& occasion, Advice advice, double phase,
                                     bool is_new_probe) {
  const std::size_t calls_before = occasion.system.calls;
  const double h = std::abs(occasion.step);
  const Order order = find_pairing(occasion.system, occasion.values, occasion.time);
  PairedSystem system(occasion.system, order);
  const Neighbourhood here = neighbourhood_of(system, occasion);

  PlainPart plain{
      advice == Advice::go_on ? PlainPart::Reason::not_stiff : PlainPart::Reason::no_gain,
      std::max(phase, h * here.fastest_rate()),
      here.is_linear(),
      {}};
  std::optional<Vector> inverse_masses = Vector();
  if (uses_kicks(integrator_) && !occasion.system.has_velocities) {
    inverse_masses = inverse_masses_of(here);
  }
  const Coupling likely = inverse_masses ? Coupling::position : Coupling::general;
  const bool is_stiff = plain.phase > limits_.accurate_without_ripples(plain.is_linear, likely) ||
                        (!inverse_masses && needs_linear_velocities(integrator_));
  std::optional<ProbedJacobian> jacobian;
  if (advice == Advice::linearize || (advice == Advice::go_on && is_stiff)) {
    plain.reason = PlainPart::Reason::not_probed;
    if (auto supplied = system.jacobian(here.point(), here.time())) {
      jacobian = {std::move(*supplied), 0};
    } else {
      jacobian = probe_jacobian(here, h, h == 0 || plain.is_linear || plain.phase > stiff_phase);
    }
  }

  HamiltonianPart part;
  if (jacobian) part = hamiltonian_part(jacobian->matrix, here, h);
  if (!jacobian) part.hamiltonian = std::make_shared<ZeroOperator>(occasion.values.size());
  auto linear = std::make_shared<LinearPart>(std::move(part), here, integrator_, options_);
  linear->order = order;
  linear->is_whole = jacobian && jacobian->misfit == 0;
  if (!jacobian) {
    plain.inverse_masses = std::move(inverse_masses).value_or(Vector());
    log_once(no_linear_part, LogLevel::info, [&] { return explanation_of(plain); });
    linear->plain = std::move(plain);
  }
  jacobian.reset();
  SplittingPtr splitting =
      linear->plain ? with_fingerprint(linear, here) : centred(linear, here, h);
  const std::lock_guard lock(counters_mutex_);
  counters_.probes += is_new_probe ? 1 : 0;
  counters_.probe_evaluations += occasion.system.calls - calls_before;
  return splitting;
}

std::shared_ptr<Splitting> SplittingCache::with_fingerprint(
    std::shared_ptr<const LinearPart> linear, const Neighbourhood& system) {
  auto splitting = std::make_shared<Splitting>();
  splitting->linear = std::move(linear);
  splitting->fingerprint = std::make_shared<Fingerprint>(system);
  splitting->generation = generation_;
  splitting->size = system.point().size();
  return splitting;
}

SplittingPtr SplittingCache::centred(std::shared_ptr<const LinearPart> linear,
                                     const Neighbourhood& system, double h) {
  const LinearPart& part = *linear;
  const std::shared_ptr<Splitting> splitting = with_fingerprint(std::move(linear), system);
  const ConstView q = ConstView(system.point()).q();
  KrylovReport work;
  if (part.second_order != nullptr) {
    Vector force(q.size());
    part.second_order->apply_stiffness(q, force);
    const ConstView whole = ConstView(system.value()).p();
    for (std::size_t i = 0; i < force.size(); ++i) {
      force[i] += whole[i] * (part.masses.empty() ? 1 : part.masses[i]);
    }
    // Errors in the entries of H grow from the size of the probing step to that of q.
    const double noise = std::max(1.0, largest_of(part.masses)) * system.noise()[p_half] *
                         std::max(1.0, largest_of(q) / part.steps[q_half]);
    splitting->origin =
        stiff_equilibrium(part, part.highest_frequency, q, std::move(force), noise, h, work);
    if (splitting->origin.empty()) splitting->longest_step = 4 * std::abs(h);
  }
  // At y = 0 a fixed node stays exactly where it is, so any motion of it is a change of load.
  for (const std::size_t i : part.anchors) {
    splitting->origin.resize(q.size());
    splitting->origin[i] = q[i];
  }
  splitting->largest_origin = largest_of(splitting->origin);
  count(work);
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

void SplittingCache::count(const KrylovReport& work) {
  const std::lock_guard lock(counters_mutex_);
  counters_.krylov += work;
}

OdeintCounters SplittingCache::counters() const {
  const std::lock_guard lock(counters_mutex_);
  OdeintCounters result = counters_;
  result.steps = steps_;
  result.evaluations = evaluations_;
  return result;
}

}  // namespace sympex::detail
