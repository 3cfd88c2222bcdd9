#include "loads/forcing.hpp"

#include <algorithm>
#include <cmath>
#include <list>

#include "loads/coasting.hpp"
#include "loads/field_separator.hpp"
#include "loads/load_checks.hpp"
#include "loads/loaded_flow.hpp"
#include "sympex/krylov/detail/kernels.hpp"
#include "sympex/krylov/detail/parallel.hpp"

namespace sympex::detail {
namespace {

using namespace forcing;

/// A function that cannot tell its breaks is scanned at this many times of a run, or of each step
/// if that makes more. One that can needs only a check.
constexpr double run_scan = 0x1p16, step_scan = 16, most_scan = 0x1p22;
constexpr double checking_scan = 4096, single_step_scan = 64;

/// Of the tolerance, for the noise in a history.
constexpr double noise_share = 1e-3;

/// Backwards in time, damping by stiffness may amplify the highest mode by e to this power.
constexpr double most_undamping = 10;

/// The stages of a splitting go back and forth over the end of a stretch.
constexpr std::size_t kept_stretches = 3;

/// The loads over some time, and the flow that integrates them.
struct Stretch {
  SeparatedField field;
  Excitation excitation;
  LoadedFlowPtr flow = nullptr;

  bool leads_on(double t, bool forward) const {
    const auto [earliest, latest] = std::minmax(excitation.span.start, excitation.span.end);
    return forward ? earliest <= t && t < latest : earliest < t && t <= latest;
  }
  double end_towards(double t, bool forward) const {
    const auto [earliest, latest] = std::minmax(excitation.span.start, excitation.span.end);
    return forward ? std::min(t, latest) : std::max(t, earliest);
  }
};

Load remainder_as_load(const System& system, std::size_t size, double start) {
  const auto field = [&system, origin = std::vector<double>(size)](double t, View g) {
    system.force(origin, t, g);
  };
  if (system.is_time_dependent()) return Load::of_field(size, field);
  std::vector<double> constant(size);
  field(start, constant);
  return {std::move(constant)};
}

}  // namespace

bool has_loads_or_damping(const System& system) {
  return !system.loads().empty() || !system.damping().is_zero();
}

bool has_varying_loads(const System& system) {
  return !std::all_of(system.loads().begin(), system.loads().end(),
                      std::mem_fn(&Load::is_constant));
}

bool is_forced_linear(const System& system) {
  const Remainder remainder = system.remainder();
  return remainder <= Remainder::constant &&
         (has_loads_or_damping(system) ||
          (remainder == Remainder::constant && system.is_time_dependent()));
}

class ForcedFlow::Engine {
 public:
  Engine(const System& system, const KrylovOptions& options, const TimeSpan& span)
      : system_(system),
        setting_(system, options, span),
        given_(system.loads()),
        takes_remainder_(system.remainder() == Remainder::constant) {
    require_fit(setting_.damping, *setting_.hamiltonian);
    for (const Load& load : given_) require_fit(load, setting_.hamiltonian->size());
  }

  bool serves(const System& system) const {
    const Damping damping = system.damping();
    return &system == &system_ && system.linear_part() == setting_.hamiltonian &&
           system.loads() == given_ && damping.mass == setting_.damping.mass &&
           damping.stiffness == setting_.damping.stiffness &&
           takes_remainder_ == (system.remainder() == Remainder::constant);
  }

  void follow(Propagator::Times times) {
    setting_.is_followed = true;
    const KrylovOptions& options = setting_.options;
    if (times && setting_.damping.is_zero() && options.substeps && options.dimension == 0) {
      coasting_.emplace(setting_, std::move(times));
    }
  }

  StepReport advance(View x, double from, double to, Propagator* stages) {
    StepReport report;
    if (from == to) return report;
    setting_.stages = stages;
    const kernels::StateSweeps sweeps(x.size());
    if (!products_) sort_loads();
    if (to < from) refuse_undamping(setting_.is_followed ? setting_.span.length() : from - to);
    const double before = stored_energy(x, from);
    const double target = within_span(to);
    for (double t = within_span(from); t != target;) {
      Stretch& stretch = stretch_from(t, target);
      if (!stretch.flow) stretch.flow = choose_flow(setting_, stretch.excitation, x, report.krylov);
      const double reached = separator_ ? stretch.end_towards(target, target > t) : target;
      std::optional<KrylovReport> coasted;
      if (coasting_ && reached == target && !stretch.flow->holds_state()) {
        coasted = coasting_->advance(x, t, target, looks_, stretch.excitation.drive,
                                     stretch.excitation.span.end);
      }
      report += coasted ? StepReport{*coasted} : stretch.flow->advance(x, t, reached);
      t = reached;
    }
    ++looks_;
    report.work += setting_.total(stored_energy(x, to) - before);
    const double noise = std::max(products_->drive.error(), separator_ ? separator_->error() : 0);
    report.krylov.error_estimate += noise - std::exchange(noise_, noise);
    return report;
  }

 private:
  void sort_loads() {
    const std::size_t size = setting_.hamiltonian->size();
    loads_ = given_;
    if (takes_remainder_) loads_.push_back(remainder_as_load(system_, size, setting_.span.start));
    Excitation products{{}, {}, setting_.span, setting_.options.tolerance};
    std::vector<Load> fields;
    std::size_t field_size = 0;
    for (const Load& load : loads_) {
      if (load.is_product()) {
        products.shapes.push_back(as_force(load.shape()));
        products.drive.add(
            make_piecewise(load.history(), setting_.span, sampling_of(load.history())));
      } else {
        fields.push_back(load);
        field_size = std::max(field_size, load.size());
      }
    }
    if (!fields.empty()) separator_.emplace(setting_, std::move(fields), field_size);
    products_ = std::move(products);
  }

  Sampling sampling_of(const History& history) const {
    const double steps = setting_.span.length() / std::abs(setting_.span.step);
    const double scan = !setting_.is_followed && steps < 2 ? single_step_scan
                        : history.finder()                 ? checking_scan
                                           : std::clamp(step_scan * steps, run_scan, most_scan);
    return {noise_share * setting_.options.tolerance, static_cast<std::size_t>(scan)};
  }

  /// Its half for p if it has nothing else on any rank.
  ConstView as_force(ConstView shape) const {
    const bool is_whole = shape.size() == setting_.hamiltonian->size();
    const double on_q = setting_.total(is_whole ? kernels::sum_of_magnitudes(shape.q()) : 0);
    return is_whole && on_q == 0 ? shape.p() : shape;
  }

  Stretch& stretch_from(double t, double target) {
    if (!separator_) {
      if (stretches_.empty()) stretches_.push_back({{}, *products_});
      return stretches_.front();
    }
    const bool forward = target > t;
    for (Stretch& stretch : stretches_) {
      if (stretch.leads_on(t, forward)) return stretch;
    }
    if (stretches_.size() == (setting_.is_followed ? 1 : kept_stretches)) stretches_.pop_back();
    const TimeSpan& run = setting_.span;
    const bool goes_on = forward == run.is_forward() && (run.end > target) == forward;
    Stretch& stretch = stretches_.emplace_front(
        Stretch{separator_->separate(t, goes_on ? run.end : target), *products_});
    Excitation& excitation = stretch.excitation;
    excitation.span = {t, stretch.field.end, run.step};
    excitation.tolerance *= std::min(1.0, excitation.span.length() / run.length());
    for (std::size_t j = 0; j < stretch.field.shapes.size(); ++j) {
      excitation.shapes.push_back(as_force(stretch.field.shapes[j]));
      excitation.drive.add(make_piecewise(std::move(stretch.field.histories[j])));
    }
    return stretch;
  }

  /// A history may have no value past the ends of the run, where rounding can put a time.
  double within_span(double t) const {
    const auto [earliest, latest] = std::minmax(setting_.span.start, setting_.span.end);
    const double nearest = std::clamp(t, earliest, latest);
    return std::abs(nearest - t) <= setting_.rounding_of_times() ? nearest : t;
  }

  /// This rank's share of the energy that depends on time.
  double stored_energy(ConstView x, double t) const {
    t = within_span(t);
    return load_energy(system_, x, t) + (takes_remainder_ ? system_.potential(x, t) : 0);
  }

  void refuse_undamping(double duration) {
    if (setting_.damping.stiffness == 0) return;
    const double rate = setting_.damping.stiffness * std::pow(setting_.highest_frequency(), 2);
    if (rate * duration <= most_undamping) return;
    throw NumericalError(message("damping by stiffness cannot be undone over a time of ", duration,
                                 ", only over ", most_undamping / rate,
                                 "; run forwards, with a scheme whose flows all go forwards, as "
                                 "those of 'verlet' do"));
  }

  const System& system_;
  Setting setting_;
  std::vector<Load> given_;
  bool takes_remainder_;
  std::vector<Load> loads_;             // The given ones, and the remainder if it is taken.
  std::optional<Excitation> products_;  // Those of them that are shape times history.
  std::optional<FieldSeparator> separator_;
  std::list<Stretch> stretches_;  // The newest first. Without fields there is one for all times.
  std::optional<Coasting> coasting_;
  std::size_t looks_ = 0;
  double noise_ = 0;  // Reported so far.
};

ForcedFlow::ForcedFlow(const System& system, const KrylovOptions& options, double start, double end,
                       double step)
    : engine_(std::make_unique<Engine>(system, options,
                                       TimeSpan{start, end == start ? start + step : end, step})) {}

ForcedFlow::~ForcedFlow() = default;

bool ForcedFlow::serves(const System& system) const {
  return engine_->serves(system);
}

void ForcedFlow::follow(Propagator::Times times) {
  engine_->follow(std::move(times));
}

StepReport ForcedFlow::advance(View x, double from, double to, Propagator* stages) {
  return engine_->advance(x, from, to, stages);
}

}  // namespace sympex::detail
