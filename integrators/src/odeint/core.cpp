#include "sympex/integrators/odeint/detail/core.hpp"

#include "odeint/split_system.hpp"
#include "odeint/splitting_cache.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex::detail {
namespace {

constexpr double unstable_growth = 2;     // as for Verlet, at hω = 2
constexpr double resonant_growth = 0.25;  // in modes that the step does not resolve

/// What to do about a remainder that is stiff for the step: linearise again, refuse the step, or
/// nothing where step control would show it as an error.
struct Guard {
  bool may_relinearize = false;
  const StepDoubling* control = nullptr;
};

void require_valid(ConstView x, double t, double h) {
  if (x.size() % 2 != 0) {
    throw InputError(message("the state has ", x.size(),
                             " values; it must be x = [q; p], with as many of each"));
  }
  if (!std::isfinite(t) || !std::isfinite(h)) {
    throw InputError(message("the time ", t, " and the step ", h, " must be finite"));
  }
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (!std::isfinite(x[i])) {
      throw InputError(message("at t = ", t, " the state has ", component_name(i, x.size()), " = ",
                               x[i], "; every value must be finite"));
    }
  }
}

/// The Krylov error is relative to the norm of the whole state, but may gather in one component.
VariedSteps varied_steps(const StepDoubling& control, ConstView x) {
  const double size = largest_of(x);
  const double relative = size > 0 ? control.relative + control.absolute / size : 1;
  return {std::max(relative / (10 * std::sqrt(x.size())), 1e-14), control.max_step};
}

/// Returns false, and takes no step, if the guard asks for a new linearisation.
bool advance_with(SplittingCache& cache, const Splitting& splitting, const SplitSystem& system,
                  Guard guard, View x, double t, double h) {
  Vector y = splitting.to_split_variables(x);
  std::optional<VariedSteps> varied;
  if (guard.control != nullptr) {
    varied = varied_steps(*guard.control, x);
  } else {
    const RemainderEffect effect =
        system.effect(y, t, h, cache.integrator() == Integrator::mollified);
    if (guard.may_relinearize &&
        (effect.growth > unstable_growth || effect.fast_growth > resonant_growth)) {
      return false;
    }
    if (effect.growth > unstable_growth) {
      throw NumericalError(message(
          "at t = ", t, " a step of ", h,
          " would be unstable: what the system has beyond its linear part H is too stiff. ",
          splitting.fingerprint
              ? "That part is not Hamiltonian in x = [q; p], as damping is not; take shorter steps"
              : "Pass an H that fits the system, pass none to have it probed, or take shorter "
                "steps"));
    }
  }
  cache.count_step(
      splitting.linear->steppers.step(system, y, t, h, system.motion(y, t), varied).krylov);
  kernels::copy(splitting.to_user_variables(std::move(y)), x);
  return true;
}

/// Takes the remainder for a force of q alone where the scheme gains by it, until it proves not to
/// be. The step is then begun again, or refused.
bool advance(SplittingCache& cache, const Splitting& splitting, const FlatSystem& system,
             Guard guard, View x, double t, double h) {
  const SplitSystem general(system, splitting, Remainder::general);
  if (uses_kicks(cache.integrator())) {
    try {
      const SplitSystem position(system, splitting, Remainder::position);
      return advance_with(cache, splitting, position, guard, x, t, h);
    } catch (const NotAPositionForce& finding) {
      try {
        resolve_integrator(cache.integrator(), general);
      } catch (const InputError&) {
        throw InputError(
            message("exponential_", name_of(cache.integrator()),
                    " needs a system that is linear but for a force of q and t: ", finding.what(),
                    "; use exponential_midpoint or exponential_gauss4, which take "
                    "any system"));
      }
    }
  }
  return advance_with(cache, splitting, general, guard, x, t, h);
}

}  // namespace

KrylovOptions default_odeint_options() {
  KrylovOptions options;
  options.tolerance = 1e-10;
  return options;
}

OdeintCore::OdeintCore(Integrator integrator, OperatorPtr hamiltonian, const KrylovOptions& options)
    : cache_(std::make_shared<SplittingCache>(integrator, std::move(hamiltonian), options)) {}

void OdeintCore::step(const FlatSystem& user_system, View x, double t, double h) {
  require_valid(x, t, h);
  if (x.empty() || h == 0) return;
  const FlatSystem system = cache_->counted(user_system);
  splitting_ = cache_->find(system, x, t, h, splitting_);
  if (splitting_->fingerprint) {
    if (advance(*cache_, *splitting_, system, {true, nullptr}, x, t, h)) return;
    splitting_ = cache_->linearize(system, x, t, h);
  }
  advance(*cache_, *splitting_, system, {}, x, t, h);
}

bool OdeintCore::try_step(const FlatSystem& user_system, StepDoubling& control, View x, double& t,
                          double& h) {
  require_valid(x, t, h);
  h = control.limited(h);
  if (x.empty() || h == 0) {
    t += h;
    return true;
  }
  const FlatSystem system = cache_->counted(user_system);
  splitting_ = cache_->find(system, x, t, h, splitting_);
  const auto step = [&](View y, double from, double length) {
    advance(*cache_, *splitting_, system, {false, &control}, y, from, length);
  };
  return control.try_step(step, info_of(cache_->integrator()).order, x, t, h);
}

void OdeintCore::reach(const FlatSystem& system, StepDoubling control, View x, double t, double end,
                       double accepted_step) {
  if (end == t || x.empty()) return;
  if (!system.derivative) {
    throw InputError(message("dense output was asked for t = ", end, " before any step from t = ",
                             t, "; call do_step first, or give the driver more than one interval"));
  }
  require_valid(x, t, end - t);
  if (std::abs(end - t) <= 0.51 * std::abs(accepted_step)) {
    advance(*cache_, *splitting_, cache_->counted(system), {false, &control}, x, t, end - t);
    return;
  }
  for (double h = end - t; t != end;) {
    const double rest = end - t;
    h = control.limited(std::abs(h) < std::abs(rest) ? h : rest);
    const bool last = h == rest;
    if (try_step(system, control, x, t, h) && last) return;
  }
}

void OdeintCore::linearize(const FlatSystem& system, ConstView x, double t) {
  require_valid(x, t, 0);
  cache_->reset();
  if (!x.empty()) splitting_ = cache_->find(cache_->counted(system), x, t, 0, splitting_);
}

void OdeintCore::reset() {
  cache_->reset();
}

OdeintCounters OdeintCore::counters() const {
  return cache_->counters();
}

}  // namespace sympex::detail
