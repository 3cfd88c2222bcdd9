#include "odeint/guarded_stepper.hpp"

#include <utility>

#include "odeint/drifts.hpp"
#include "sympex/krylov/detail/large_vector.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex::detail {

constexpr int most_halvings = 30;  // Of a step within which the system turns stiff.

GuardedStepper::GuardedStepper(SplittingCache& cache) : cache_(cache), guard_(cache, system_) {
  if (!uses_kicks(cache.integrator())) return;
  table_ = table_of(cache.integrator(), Remainder::position);
  table_for_pieces_ = table_of(Integrator::symplectic6, Remainder::position);
  ends_with_kick_ = table_.kicks.back() != 0 && cache.integrator() != Integrator::mollified;
}

template <class Work>
void GuardedStepper::with_state_kept(FlatSystem& system, const Work& work) {
  resize_large(values_, system.size);
  resize_large(y_, system.size);
  system.read(values_);
  system_.bind(system);
  const auto count = [&] {
    cache_.count(std::exchange(steps_, 0), std::exchange(system.calls, 0));
  };
  try {
    if (!work()) system.write(values_);
  } catch (...) {
    guard_.forget();
    system.write(values_);
    count();
    throw;
  }
  count();
}

void GuardedStepper::step(FlatSystem& system, double t, double h) {
  with_state_kept(system, [&] {
    if (system.size == 0 || h == 0) {
      require_valid({system, values_, t, h});
    } else if (!step_in_place(t, h)) {
      advance(values_, t, h, 0);
    }
    return true;
  });
}

bool GuardedStepper::try_step(FlatSystem& system, StepDoubling& control, double& t, double& h,
                              DenseStep* dense) {
  bool is_accepted = true;
  with_state_kept(system, [&] {
    h = control.limited(h);
    if (system.size != 0 && h != 0) return is_accepted = attempt(control, t, h, dense);
    require_valid({system, values_, t, h});
    t += h;
    return true;
  });
  return is_accepted;
}

void GuardedStepper::linearize(FlatSystem& system, double t) {
  with_state_kept(system, [&] {
    require_valid({system, values_, t, 0});
    cache_.reset();
    if (system.size != 0) cache_.find({system, values_, t, 0}, nullptr);
    return false;
  });
}

// Plain drifts that go on from the last step need no copy of the state, and no call but the
// scheme's own. Whatever is unusual is left to advance().
bool GuardedStepper::step_in_place(double t, double h) {
  if (!guard_.expects(h, false) || !std::isfinite(t)) return false;
  const LinearPart& linear = system_.linear();
  const Parts x = system_.flat().memory;
  if (!linear.plain || system_.coupling != Coupling::position || !ends_with_kick_ ||
      guard_.pieces() > 1 || !linear.order.empty() || x[q_half].empty() || x[p_half].empty()) {
    return false;
  }
  const auto force_at = [&](double time) { return system_.force_in_place(x, time); };
  try {
    ConstView force = force_at(t);
    if (guard_.recognises({ConstView(), force})) {
      force = drift_step(table_, linear.plain->inverse_masses, x, t, h, force, force_at);
      ++steps_;
      const bool is_due = guard_.is_due({ConstView(), force}, t + h);
      const bool is_finite = std::isfinite(largest_of(x[p_half]));
      if (is_finite && !is_due) return true;
      join({x[q_half], x[p_half]}, y_);
      if (is_finite && guard_.review(y_, t + h, h, false) == Verdict::good) {
        system_.store(y_);
        return true;
      }
    }
  } catch (const NonlinearVelocity&) {
    // The closer look meets it again.
  }
  guard_.forget();
  return false;
}

void GuardedStepper::advance(ConstView values, double t, double h, int halvings) {
  const Occasion occasion{system_.flat(), values, t, h};
  for (bool has_looked = guard_.prepare(occasion, false, y_);; has_looked = true) {
    Verdict verdict = Verdict::stale;
    try {
      const std::size_t pieces = guard_.pieces();
      const double piece = h / static_cast<double>(pieces);
      for (std::size_t i = 0; i < pieces; ++i)
        take(y_, t + static_cast<double>(i) * piece, piece, {});
      verdict = finish(y_, t + h, h, has_looked);
    } catch (const NonlinearVelocity& finding) {
      guard_.generalize(finding.what());
    } catch (const NumericalError&) {
      if (has_looked) throw;
    }
    if (verdict == Verdict::good) return system_.store(y_);
    if (verdict == Verdict::unstable && has_looked) break;
    guard_.prepare_again(occasion, y_);
  }

  // The system turns stiff within the step, so each half needs a linear part of its own.
  if (halvings == most_halvings) guard_.throw_unstable(t, h);
  advance(values, t, h / 2, halvings + 1);
  Vector halfway(values.size());
  system_.flat().read(halfway);
  advance(halfway, t + h / 2, h / 2, halvings + 1);
}

void GuardedStepper::take(View y, double t, double h, const std::optional<VariedSteps>& varied) {
  const LinearPart& linear = system_.linear();
  system_.begin_step(h);
  if (linear.plain && system_.coupling != Coupling::general) {
    const bool is_piece = guard_.pieces() > 1 && system_.coupling == Coupling::position;
    const Table& table = is_piece ? table_for_pieces_ : table_;
    const auto force_at = [&](double time) { return system_.stage(y, time).p(); };
    drift_step(table, linear.plain->inverse_masses, {y.q(), y.p()}, t, h,
               table.kicks.front() != 0 ? force_at(t) : ConstView(), force_at);
  } else {
    const StepReport report = linear.steppers.step(system_, y, t, h, guard_.motion(), varied);
    if (!linear.plain) cache_.count(report.krylov);
  }
  ++steps_;
}

Guard::Verdict GuardedStepper::finish(ConstView y, double t, double h, bool began_with_look) {
  const ConstView remainder = system_.remainder_at_end(y, t, ends_with_kick_);
  if (!guard_.is_due(guard_.watched(remainder), t)) return Verdict::good;
  return guard_.review(y, t, h, began_with_look);
}

}  // namespace sympex::detail
