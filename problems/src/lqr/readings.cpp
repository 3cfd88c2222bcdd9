#include "lqr/readings.hpp"

#include <algorithm>
#include <cmath>

namespace sympex::lqr {
namespace {

/// A quantity that is smaller than this share of its terms is mostly cancellation, as by a symmetry
/// of the model, and its error counts relative to that share.
constexpr double cancelled = 1e-5;

/// The same for a state that has decayed by the first frame, and for the cost of a short run.
constexpr double decayed = 1e-2;

Vector column_norms(const Matrix& a) {
  return a.colwise().blueNorm();
}

double largest(const Matrix& a) {
  return column_norms(a).lpNorm<Eigen::Infinity>();
}

double relative(double change, double size) {
  return change == 0 ? 0 : change / size;
}

Matrix difference(const Matrix& before, const Matrix& after) {
  return after - padded(before, after.rows(), after.cols());
}

}  // namespace

std::vector<double> sample_times(const Request& request, double fastest_rate) {
  constexpr int even_parts = 13;  // A prime, so that the times fall in with no simple period.
  constexpr double ratio = 2;
  const double end = request.duration;
  const double step = request.step > 0 ? request.step : 1 / fastest_rate;
  std::vector<double> times{0, end};
  const auto add_frame_before = [&](double t) { times.push_back(step * std::floor(t / step)); };
  for (double t = step; t < end / even_parts; t *= ratio) {
    times.push_back(t);
    if (request.is_finite) add_frame_before(end - t / 2);
  }
  for (int k = 1; k < even_parts && step < end; ++k) add_frame_before(k * end / even_parts);
  std::sort(times.begin(), times.end());
  times.erase(std::unique(times.begin(), times.end()), times.end());
  return times;
}

Readings::Readings(const Optimum& optimum, const std::vector<double>& times, double rate)
    : gain(optimum.gain), control_per_costate(as_vector(optimum.model.control.values).norm()) {
  const ControlModel& model = optimum.model;
  const auto n = static_cast<Index>(model.states());
  Matrix both(2 * n, times.size());
  for (Index j = 0; j < both.cols(); ++j) optimum.trajectory(times[j], both.col(j));
  states = both.topRows(n);
  costates = both.bottomRows(n);
  controls = lqr::times(model.control, costates);
  costs = states.cwiseProduct(costates).colwise().sum();
  costate_bound = as_vector(model.q.values).norm() / rate * largest(states) +
                  as_vector(model.terminal.values).norm() * states.rightCols(1).norm();
}

Change::Change(const Readings& before, const Readings& after) {
  const Index last = after.states.cols() - 1;
  const double first_state = largest(after.states.leftCols(1));
  const double state = std::max(largest(after.states.rightCols(last)), decayed * first_state);
  const double costate = std::max(largest(after.costates), cancelled * after.costate_bound);
  for (const auto& [member, size] :
       {std::pair(&Readings::states, state), std::pair(&Readings::costates, costate)}) {
    const Matrix changes = difference(before.*member, after.*member);
    Index at = 0;
    const double change = relative(column_norms(changes).maxCoeff(&at), size);
    if (change < trajectory) continue;
    trajectory = change;
    worst = changes.col(at);
  }

  const double control =
      std::max(largest(after.controls), cancelled * after.control_per_costate * costate);
  const double cost = std::max(largest(after.costs), cancelled * first_state * costate);
  const double spent = std::max(std::abs(after.costs(0) - after.costs(last)), decayed * cost);
  const Matrix costs = after.costs - before.costs;
  trajectory = std::max({trajectory, relative(largest(after.controls - before.controls), control),
                         relative(std::abs(costs(0)), cost),
                         relative(std::abs(costs(0) - costs(last)), spent)});
  const Matrix gains = difference(before.gain, after.gain);
  gain = relative(gains.norm(), after.gain.norm());
  of_gain = gains.colwise().sum();
}

}  // namespace sympex::lqr
