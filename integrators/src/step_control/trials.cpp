#include "step_control/trials.hpp"

#include <algorithm>
#include <cmath>

#include "step_control/tuning.hpp"
#include "sympex/krylov/detail/large_vector.hpp"

namespace sympex::detail {

Trials::Trials(const Track& track, Integrator integrator, Ruler& ruler, double tolerance,
               ConstView x, Size scale)
    : remainder_(track.system.remainder()),
      ruler_(ruler),
      lane_(track, integrator, tolerance, Lane::Role::side),
      tolerance_(tolerance),
      x_(x),
      scale_(scale),
      rounding_(ruler.rounding(x)) {}

bool Trials::fly(Integrator integrator, const Stretch& stretch, std::vector<double>& y) {
  assign_large(y, x_);
  lane_.start(integrator);
  return lane_.try_walk(y, stretch);
}

double Trials::beyond_noise(ConstView a, ConstView b, Integrator integrator, std::size_t steps) {
  const Size scale = larger(scale_, ruler_.scale(b));
  const double stages = static_cast<double>(steps) * flows_of(integrator, remainder_).first;
  const double noise = 4 * std::sqrt(stages) * relative(rounding_, scale);
  const double distance = relative(ruler_.distance(a, b), scale);
  return distance > std::max(noise, tolerance_ * tuning::flow_noise) ? distance : 0;
}

std::pair<double, double> flows_of(Integrator integrator, Remainder remainder) {
  // A scheme that is no splitting counts as the dearest one.
  const bool is_splitting = uses_kicks(integrator) || integrator == Integrator::midpoint;
  const Table table = table_of(is_splitting ? integrator : Integrator::symplectic8, remainder);
  const bool joins_flows = table.kicks.front() == 0 && table.kicks.back() == 0;
  return {static_cast<double>(table.flows.size() - (joins_flows ? 1 : 0)),
          kernels::sum_of_magnitudes(table.flows)};
}

}  // namespace sympex::detail
