// GuardedStepper's steps under error control, and their dense output.

#include "odeint/guarded_stepper.hpp"
#include "sympex/krylov/detail/large_vector.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex::detail {
namespace {

constexpr double state_rounding = 32;  // Units in the last place that the stages of a trial add.
constexpr double flow_radians = 4;     // A flow rounds like a force over so much of the top mode.

/// The Krylov error is relative to the norm of the whole state, but may gather in one component.
VariedSteps varied_steps(const StepDoubling& control, double largest, std::size_t size) {
  const double relative = largest > 0 ? control.relative + control.absolute / largest : 1;
  return {std::max(relative / (10 * std::sqrt(size)), 1e-14), control.max_step};
}

/// What rounding may add to any q and to any p in a step from a state of these sizes.
PerHalf noise_of_step(const LinearPart& linear, const PerHalf& sizes, double h) {
  const double top = linear.highest_frequency;
  const double time = std::abs(h) + (top > 0 ? flow_radians / top : 0);
  PerHalf noise{};
  for (const std::size_t rows : both_halves) {
    const PerHalf& slopes = linear.slopes[rows];
    const double terms = slopes[q_half] * sizes[q_half] + slopes[p_half] * sizes[p_half];
    noise[rows] = epsilon * (state_rounding * sizes[rows] + 4 * time * terms);
  }
  return noise;
}

}  // namespace

bool GuardedStepper::attempt(StepDoubling& control, double& t, double& h, DenseStep* dense) {
  const bool has_looked = guard_.prepare({system_.flat(), values_, t, h}, true, y_);
  const auto user = [&](ConstView y, std::size_t buffer) {
    return system_.splitting()->in_user_variables(y, in_user_variables_[buffer]);
  };
  const ConstView start = user(y_, 0);
  const PerHalf sizes = largest(start);
  const VariedSteps varied = varied_steps(control, std::max(sizes[0], sizes[1]), start.size());
  const PerHalf noise = noise_of_step(system_.linear(), sizes, h);
  const double length = h;

  // Where work fails or says no, h becomes the step to try instead.
  const auto succeeds = [&](const auto& work) {
    try {
      if (work()) return true;
      h = length;
    } catch (const NonlinearVelocity& finding) {
      guard_.generalize(finding.what());
      h = length;
    } catch (const NumericalError&) {
      guard_.forget();
      if (dense != nullptr) dense->pieces = 0;
      h = length;
      if (!control.may_retry(t, h)) throw;
    }
    return false;
  };
  const auto take_three = [&] {
    assign_large(coarse_, y_);
    take(coarse_, t, length, varied);
    assign_large(middle_, y_);
    take(middle_, t, length / 2, varied);
    assign_large(fine_, middle_);
    take(fine_, t + length / 2, length / 2, varied);
    return true;
  };
  double dense_error = 0;
  const auto finish_and_fit = [&] {
    if (finish(fine_, t + length, length, has_looked) != Verdict::good) return false;
    if (dense == nullptr) return true;
    dense->splitting = system_.splitting();
    dense->start = t;
    dense->length = length;
    dense->krylov_tolerance = varied.tolerance;
    dense->noise = guard_.motion().noise;
    dense_error = fit(*dense, control, noise);
    return true;
  };
  const int order = info_of(cache_.integrator()).order;
  if (!succeeds(take_three) ||
      !control.accepts({start, user(coarse_, 1), user(fine_, 2), noise}, order, t, h) ||
      !succeeds(finish_and_fit) ||
      (dense != nullptr && !Interpolator::accepts(*dense, dense_error, control, h))) {
    return false;
  }
  if (control.is_at_rounding()) {
    cache_.log_once(SplittingCache::rounding, LogLevel::warning, [&] {
      return message(
          "the tolerances of step control are below rounding, which now takes their "
          "place: ",
          noise[q_half], " for q and ", noise[p_half], " for p");
    });
  }
  system_.store(fine_);
  t += length;
  return true;
}

// Halves the pieces of the step until each leads from its own start to the next one's.
double GuardedStepper::fit(DenseStep& dense, const StepDoubling& control, const PerHalf& noise) {
  constexpr std::size_t last = Interpolator::most_pieces;
  const VariedSteps varied{dense.krylov_tolerance, control.max_step};
  const auto time_of = [&](std::size_t node) {
    return dense.start + dense.length * static_cast<double>(node) / last;
  };
  const auto enter = [&](std::size_t node, ConstView y) {
    assign_large(dense.states[node], y);
    resize_large(dense.remainders[node], y.size());
    system_.evaluate(y, time_of(node), dense.remainders[node]);
    require_finite_derivative(dense.remainders[node], time_of(node));
  };
  dense.states.resize(last + 1);
  dense.remainders.resize(last + 1);
  enter(0, y_);
  enter(last / 2, middle_);
  enter(last, fine_);
  for (dense.pieces = 2;; dense.pieces *= 2) {
    const std::size_t stride = last / dense.pieces;
    const double piece = dense.length / static_cast<double>(dense.pieces);
    double error = 0;
    for (std::size_t node = 0; node < last && (error <= 1 || stride == 1); node += stride) {
      cache_.count(interpolator_.advance(dense, node, piece, coarse_));
      const auto user = [&](ConstView y, std::size_t buffer) {
        return dense.splitting->in_user_variables(y, in_user_variables_[buffer]);
      };
      const double found = control.error({user(dense.states[node], 0), user(coarse_, 1),
                                          user(dense.states[node + stride], 2), noise},
                                         true);
      error = std::max(error, found);
    }
    if (error <= 1 || stride == 1) return error;
    for (std::size_t node = 0; node < last; node += stride) {
      assign_large(coarse_, dense.states[node]);
      take(coarse_, time_of(node), piece / 2, varied);
      enter(node + stride / 2, coarse_);
    }
  }
}

}  // namespace sympex::detail
