#include <algorithm>
#include <cmath>
#include <limits>

#include "loads/loaded_flow.hpp"
#include "sympex/krylov/detail/kernels.hpp"
#include "sympex/krylov/errors.hpp"

// A model costs little to run, so it is judged by running it: against one with fewer columns, and
// against one whose frequencies are off by their rounding.
namespace sympex::detail::forcing {
namespace {

using Vector = std::vector<double>;

constexpr int even_checks = 16;

/// A state that has died away, or has not yet risen, is judged against this part of the largest.
constexpr double faintest_state = 0.01;

/// Each basis has half as many columns again as the last. The two differ by about the error of
/// the smaller, and the larger is used.
constexpr std::size_t first_columns = 8;
constexpr double aim_share = 0.3, finest_aim = 1e-13;

/// The shift times the span, at least. A shift that is too low costs a few columns more; one that
/// is too high makes the basis a polynomial one.
constexpr double least_shift_radians = 16;
constexpr double shift_by_frequency = 0.25;

/// Where K is indefinite the shift must pass the rate of the fastest growth.
constexpr double shift_growth = 16;
constexpr int most_shifts = 4;

/// The motion of models at a few times of the span.
class Trial {
 public:
  Trial(const Setting& setting, Excitation& excitation, Vector times)
      : setting_(setting), excitation_(excitation), times_(std::move(times)) {
    const TimeSpan& span = excitation.span;
    for (int k = 1; k < even_checks; ++k) {
      // Not quite even, so that they cannot all meet one phase of a periodic load.
      times_.push_back(span.start +
                       (span.end - span.start) * (k + 0.3 * std::sin(k)) / even_checks);
    }
    times_.push_back(span.end);
    std::sort(times_.begin(), times_.end());
    if (!span.is_forward()) std::reverse(times_.begin(), times_.end());
  }

  /// Two columns for each time: the amplitudes and their rates.
  Vector motion_of(const ModalModel& model) const { return motion(model, model.modes.stiffness); }

  /// The largest relative distance in the energy norm, in which motion that is slower than the
  /// span counts by its displacement.
  double distance(const ModeSet& modes, const Vector& motion, const Vector& other) const {
    const std::size_t count = modes.size();
    const double slowest = 1 / excitation_.span.length();
    double unit = std::numeric_limits<double>::min();  // keeps the squares in range
    for (const double value : motion) unit = std::max(unit, std::abs(value));
    Vector sizes(times_.size()), gaps(times_.size());
    for (std::size_t at = 0; at < motion.size(); ++at) {
      const std::size_t column = at / count;
      const double weight =
          column % 2 == 0 ? std::abs(modes.stiffness[at % count]) + slowest * slowest : 1;
      sizes[column / 2] += weight * std::pow(motion[at] / unit, 2);
      gaps[column / 2] += weight * std::pow((motion[at] - other[at]) / unit, 2);
    }
    const double floor =
        faintest_state * faintest_state * *std::max_element(sizes.begin(), sizes.end());
    double worst = 0;
    for (std::size_t k = 0; k < sizes.size(); ++k) {
      if (gaps[k] > 0) worst = std::max(worst, gaps[k] / std::max(sizes[k], floor));
    }
    return std::sqrt(worst);
  }

  double rounding_of(const ModalModel& model, const Vector& found) const {
    Vector shaken = model.modes.stiffness;
    kernels::update(shaken, 1, {{1, model.modes.uncertainty}});
    return distance(model.modes, found, motion(model, shaken));
  }

 private:
  Vector motion(const ModalModel& model, const Vector& stiffness) const {
    Oscillators oscillators(stiffness, setting_.damping, setting_.rounding_of_times());
    oscillators.y = model.y;
    oscillators.rate = model.rate;
    Vector columns;
    double reached = excitation_.span.start;
    for (const double t : times_) {
      excitation_.drive.for_each_segment(reached, t, [&](double begin, double end, const auto& a) {
        oscillators.advance(end - begin, a, model.couplings, {});
      });
      columns.insert(columns.end(), oscillators.y.begin(), oscillators.y.end());
      columns.insert(columns.end(), oscillators.rate.begin(), oscillators.rate.end());
      reached = t;
    }
    return columns;
  }

  const Setting& setting_;
  Excitation& excitation_;
  Vector times_;
};

/// The seeds are the loads, and then q and the velocity if they are not zero.
ModalModel model_of(SeededModes seeded, const std::vector<Seed>& seeds) {
  const std::size_t count = seeded.modes.size();
  ModalModel model{std::move(seeded.modes), {}, Vector(count), Vector(count)};
  for (std::size_t j = 0; j < seeds.size(); ++j) {
    Vector& shares = seeded.shares[j];
    if (seeds[j].kind == Seed::displacement) model.y = shares;
    if (seeds[j].kind == Seed::velocity) model.rate = shares;
    if (seeds[j].kind == Seed::force) model.couplings.push_back({j, 0, shares});
  }
  return model;
}

/// Nothing if the pencil is not positive definite.
std::optional<ModalModel> grown_model(ShiftedBasis& basis, const std::vector<Seed>& seeds,
                                      const Trial& trial, double aim, std::size_t most_columns,
                                      KrylovReport& report) {
  ModalModel model;
  Vector motion;
  double last_change = std::numeric_limits<double>::infinity();
  for (std::size_t columns = first_columns + 2 * seeds.size();; columns += columns / 2) {
    // A last round of a few columns would change little, and so promise too much.
    const bool is_last = columns + columns / 4 >= most_columns;
    if (!basis.grow(is_last ? most_columns : columns, report)) return {};
    ModalModel larger = model_of(basis.modes(report), seeds);
    Vector found = trial.motion_of(larger);
    double change = basis.is_exhausted() ? 0 : 1;
    if (change != 0 && !motion.empty()) {
      change =
          trial.distance(larger.modes, found, basis.converted(motion, model.modes, larger.modes));
    }
    model = std::move(larger);
    motion = std::move(found);
    const bool is_done = change <= aim || is_last;
    if (is_done || (change > last_change / 2 && change < faintest_state)) {
      const double rounding = trial.rounding_of(model, motion);
      model.error = std::max(change, rounding);
      if (is_done || change <= rounding) return model;
    }
    last_change = change;
  }
}

/// A basis misses the velocity of a coordinate that is too light or too stiff for it.
double error_at_start(Setting& setting, const ModalModel& model, ConstView x,
                      KrylovReport& report) {
  Vector gap(x.size()), scratch;
  kernels::update(gap, 0, {{-1, x}});
  model.modes.add_state(*setting.mechanics, model.y, model.rate, gap, scratch);
  kernels::update(View(gap).q(), 0, {});
  const double missed = setting.energy_of(gap, report);
  return missed > 0 ? std::sqrt(missed / std::abs(setting.energy_of(x, report))) : 0;
}

}  // namespace

ModalModel complete_model(Setting& setting, Excitation& excitation, ConstView x,
                          KrylovReport& report) {
  const ModeSet& modes = setting.all_modes(report);
  ModalModel model{modes, {}, Vector(modes.size()), Vector(modes.size())};
  for (const ConstView shape : excitation.shapes) {
    model.couplings.push_back({model.couplings.size(), 0, modes.products_with(shape)});
  }
  if (!setting.is_followed) return model;
  Vector scratch;
  modes.project(*setting.mechanics, x, model.y, model.rate, scratch);
  const Trial trial(setting, excitation, {});
  model.error = trial.rounding_of(model, trial.motion_of(model));
  return model;
}

std::optional<ModalModel> projected_model(Setting& setting, Excitation& excitation,
                                          const DriveSurvey& survey, ConstView x,
                                          std::size_t most_columns, KrylovReport& report) {
  std::vector<Seed> seeds;
  seeds.reserve(excitation.shapes.size() + 2);
  for (const ConstView shape : excitation.shapes) seeds.push_back({Seed::force, shape});
  if (setting.total(kernels::sum_of_magnitudes(x.q())) > 0) {
    seeds.push_back({Seed::displacement, x.q()});
  }
  Vector velocity;
  if (setting.total(kernels::sum_of_magnitudes(x.p())) > 0) {
    velocity.assign(x.p().begin(), x.p().end());
    setting.mechanics->solve_mass(velocity);
    seeds.push_back({Seed::velocity, velocity});
  }
  const Trial trial(setting, excitation, survey.busy_times);
  const double aim = std::max(aim_share * excitation.tolerance, finest_aim);
  const double radians = shift_by_frequency * survey.frequency * survey.active;
  const double wanted = std::max(least_shift_radians, radians) / excitation.span.length();
  // A power of two, so that spans of like length share a factor.
  double shift = std::exp2(std::round(std::log2(std::min(wanted, setting.highest_frequency()))));
  for (int tried = 0; tried < most_shifts && shift > 0; ++tried, shift *= shift_growth) {
    try {
      const SolverPtr solver = setting.pencil(shift, report);
      if (!solver) return {};
      ShiftedBasis basis(*setting.mechanics, seeds, shift, solver, std::clamp(aim, 1e-12, 1e-8));
      std::optional<ModalModel> model = grown_model(basis, seeds, trial, aim, most_columns, report);
      if (!model) continue;
      if (!velocity.empty()) model->error += error_at_start(setting, *model, x, report);
      ++report.bases;
      return model;
    } catch (const NumericalError&) {
      continue;  // the pencil is singular, or too ill-conditioned for an iterative solver
    }
  }
  return {};
}

}  // namespace sympex::detail::forcing
