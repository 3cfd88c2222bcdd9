#include "step_control/lane.hpp"

#include <algorithm>
#include <cmath>

#include "sympex/krylov/errors.hpp"

namespace sympex::detail {
namespace {

// Steps are taken in batches, between which the state is checked and the run can stop. A batch is
// long enough to hide that cost, and takes no more than about a tenth of a second.
constexpr double most_steps_in_batch = 64;
constexpr double most_values_in_batch = 1e6;

KrylovOptions options_of(KrylovOptions options, double tolerance, Lane::Role role) {
  options.tolerance = tolerance;
  if (role == Lane::Role::side) options.log = {};
  return options;
}

}  // namespace

double mean_size(const Operator& hamiltonian) {
  auto size = static_cast<double>(hamiltonian.size());
  hamiltonian.sum({&size, 1});
  return size / static_cast<double>(hamiltonian.rank_count());
}

Interruptions::Interruptions(OperatorPtr hamiltonian, std::function<bool()> should_stop)
    : hamiltonian_(std::move(hamiltonian)),
      should_stop_(std::move(should_stop)),
      patience_(static_cast<std::size_t>(
          std::clamp(most_values_in_batch / mean_size(*hamiltonian_), 1.0, most_steps_in_batch))) {}

bool Interruptions::is_told_to_stop() {
  steps_ = 0;
  double votes = should_stop_ && should_stop_() ? 1 : 0;
  hamiltonian_->sum({&votes, 1});
  return votes > 0;
}

void Interruptions::before_steps(std::size_t steps) {
  if (steps_ >= patience_ && is_told_to_stop()) throw Interrupted();
  steps_ += steps;
}

Lane::Lane(const Track& track, Integrator integrator, double tolerance, Role role)
    : track_(track),
      stepping_(integrator, track.hamiltonian, options_of(track.krylov, tolerance, role),
                track.forced_flows),
      batch_(std::isinf(track.system.projection_interval()) ? track.interruptions.patience() : 1) {
  stepping_.plan(track.duration, role == Role::main);
}

void Lane::walk(View x, const Stretch& stretch) {
  for (std::size_t done = 0; done < stretch.count; done += batch_) {
    const Stretch batch = stretch.part(done, std::min(done + batch_, stretch.count));
    track_.interruptions.before_steps(batch.count);
    stepping_.steps(track_.system, x, batch);
    track_.system.project(x, batch.to);
  }
}

bool Lane::try_walk(View x, const Stretch& stretch) {
  try {
    walk(x, stretch);
    return true;
  } catch (const NumericalError&) {
    return false;
  }
}

}  // namespace sympex::detail
