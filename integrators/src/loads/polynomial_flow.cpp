#include <algorithm>
#include <cmath>
#include <limits>

#include "loads/free_series.hpp"
#include "loads/loaded_flow.hpp"
#include "sympex/krylov/detail/large_vector.hpp"
#include "sympex/krylov/detail/leaps.hpp"

namespace sympex::detail::forcing {
namespace {

/// Enough for the stages of two splittings.
constexpr std::size_t most_series = 24;

/// Bases are made for steps a little longer than asked for, so that rounding asks for no others.
constexpr double spare_length = 1.01;

/// Over the span, so that the series have an interval even where K is zero.
constexpr double fewest_radians = 1e-3;

/// Of the tolerance, for the rounding errors of leaps.
constexpr double leap_share = 0.1;

/// The motion that the loads cause within one short step, in a Lanczos basis of each shape.
class Response {
 public:
  Response(Setting& setting, const Excitation& excitation, std::size_t dimension,
           KrylovReport& report)
      : setting_(setting) {
    std::vector<double> stiffness;
    for (std::size_t j = 0; j < excitation.shapes.size(); ++j) {
      SeededModes found =
          polynomial_modes(*setting.mechanics, excitation.shapes[j], dimension, report);
      const std::size_t first = stiffness.size();
      driving_.push_back({j, first, found.shares[0]});
      for (std::size_t k = 0; k < excitation.shapes.size(); ++k) {
        working_.push_back({k, first, found.shares[0]});
        if (k == j) continue;
        working_.back().shares = found.modes.products_with(excitation.shapes[k]);
        setting.hamiltonian->sum(working_.back().shares);
      }
      stiffness.insert(stiffness.end(), found.modes.stiffness.begin(), found.modes.stiffness.end());
      bases_.push_back(std::move(found.modes));
    }
    forced_.emplace(stiffness, setting.damping, setting.rounding_of_times());
    free_ = forced_;
  }

  /// Finds the response over a step that starts at x, and returns the work of the loads: on that
  /// response, and on the free motion of x, of which each load feels the part in its own basis.
  double find(Drive& drive, ConstView x, double from, double to) {
    for (std::size_t j = 0; j < bases_.size(); ++j) {
      bases_[j].project(*setting_.mechanics, x, part(free_->y, j), part(free_->rate, j), scratch_);
    }
    setting_.hamiltonian->sum(free_->y);
    setting_.hamiltonian->sum(free_->rate);
    forced_->come_to_rest();
    double work = 0;
    drive.for_each_segment(from, to, [&](double begin, double end, const auto& histories) {
      work += forced_->advance(end - begin, histories, driving_, working_);
      work += free_->advance(end - begin, histories, {}, driving_);
    });
    return work;
  }

  /// Runs the last response backwards over its step, as if there were no loads.
  void rewind(double length) { forced_->advance(-length, {}, {}, {}); }

  void add_to(View x) {
    for (std::size_t j = 0; j < bases_.size(); ++j) {
      bases_[j].add_state(*setting_.mechanics, part(forced_->y, j), part(forced_->rate, j), x,
                          scratch_);
    }
  }

 private:
  View part(std::vector<double>& amplitudes, std::size_t j) const {
    return {amplitudes.data() + driving_[j].first, bases_[j].size()};
  }

  Setting& setting_;
  std::vector<ModeSet> bases_;
  std::vector<Coupling> driving_, working_;
  std::optional<Oscillators> forced_, free_;
  std::vector<double> scratch_;
};

class PolynomialFlow : public LoadedFlow {
 public:
  PolynomialFlow(Setting& setting, Excitation& excitation)
      : setting_(setting),
        excitation_(excitation),
        frequency_(
            std::max(setting.highest_frequency(), fewest_radians / excitation.span.length())),
        longest_(FreeSeries::longest_step(frequency_, setting.damping)) {
    // Shorter steps need fewer columns, down to the few that any step needs.
    const double rows =
        setting.coordinates / static_cast<double>(setting.hamiltonian->rank_count());
    const double column = sizeof(double) * rows * static_cast<double>(excitation.shapes.size());
    longest_ =
        std::min(longest_, excitation.span.length() / std::numeric_limits<double>::epsilon());
    while (column * static_cast<double>(dimension_for(longest_)) >
               static_cast<double>(setting.options.max_memory) &&
           longest_ * frequency_ > 1) {
      longest_ /= 2;
    }
  }

  StepReport advance(View x, double from, double to) override {
    StepReport report;
    const bool is_damped = !setting_.damping.is_zero();
    const double before = is_damped ? setting_.energy_of(x, report.krylov) : 0;
    const double parts = std::max(1.0, std::ceil(std::abs(to - from) / longest_));
    const double length = (to - from) / parts;
    for (auto left = static_cast<std::size_t>(parts); left-- > 0;) {
      const double reached = to - static_cast<double>(left) * length;
      if (reached != from) step(x, from, reached, report);
      from = reached;
    }
    if (is_damped) {
      report.dissipated = report.work - (setting_.energy_of(x, report.krylov) - before);
      report.work -= report.dissipated;
    }
    return report;
  }

 private:
  void step(View x, double from, double to, StepReport& report) {
    const bool is_loaded = excitation_.drive.quiet_until(from, to) != to;
    if (is_loaded && std::abs(to - from) > served_) {
      served_ = spare_length * std::abs(to - from);
      response_.reset();
      response_.emplace(setting_, excitation_, dimension_for(served_), report.krylov);
    }
    if (is_loaded) report.work += response_->find(excitation_.drive, x, from, to);
    const double length = setting_.length_of(from, to);
    if (setting_.damping.is_zero()) {
      report.krylov += move_freely(x, from, to, length);
    } else {
      if (!polynomials_) polynomials_.emplace(setting_.hamiltonian, frequency_);
      series_for(length).advance(*setting_.mechanics, *polynomials_, x, scratch_, report.krylov);
      report.krylov.error_estimate +=
          std::numeric_limits<double>::epsilon() * (1 + frequency_ * std::abs(length));
    }
    if (!is_loaded) return;
    response_->add_to(x);
    if (leaps_from_ != to) return;
    response_->rewind(length);
    response_->add_to(before_);
  }

  /// A followed state leaps in half the products, from the state that would have led to it freely.
  KrylovReport move_freely(View x, double from, double to, double length) {
    if (leaps_from_ == from && length == leap_length_) {
      const KrylovReport report = leaps_->leap(length, x, before_);
      kernels::swap(x, before_);
      leaps_from_ = leaps_->can_go_on() ? std::optional(to) : std::nullopt;
      return report;
    }
    const bool may_leap = setting_.is_followed && length == std::exchange(leap_length_, length);
    if (may_leap) assign_large(before_, x);
    // The loads keep adding motion that is as rough as their shapes.
    const KrylovReport report =
        setting_.propagator(KrylovMethod::chebyshev).advance(length, x, {}, x);
    leaps_from_.reset();
    if (!may_leap || report.method != KrylovMethod::chebyshev) return report;
    if (!leaps_) {
      leaps_.emplace(setting_.hamiltonian, setting_.span.length(),
                     leap_share * excitation_.tolerance);
    }
    leaps_->restart();
    if (leaps_->can_go_on()) leaps_from_ = to;
    return report;
  }

  /// What damping has ended by the end of the step still answers to a load late in it.
  std::size_t dimension_for(double length) const {
    const std::size_t undamped = FreeSeries(frequency_, {}, length).terms();
    if (setting_.damping.is_zero()) return undamped;
    return std::max(undamped, FreeSeries(frequency_, setting_.damping, length).terms());
  }

  const FreeSeries& series_for(double length) {
    for (const FreeSeries& series : series_) {
      if (series.step() == length) return series;
    }
    if (series_.size() == most_series) series_.erase(series_.begin());
    return series_.emplace_back(frequency_, setting_.damping, length);
  }

  Setting& setting_;
  Excitation& excitation_;
  double frequency_;
  double longest_;
  double served_ = 0;  // The longest step for which the response is exact.
  std::optional<Response> response_;
  std::optional<StiffnessPolynomials> polynomials_;
  std::vector<FreeSeries> series_;
  std::optional<Leaps> leaps_;
  std::optional<double> leaps_from_;  // The time that `before_` is one step short of.
  double leap_length_ = 0;
  std::vector<double> before_, scratch_;
};

}  // namespace

LoadedFlowPtr make_polynomial_flow(Setting& setting, Excitation& excitation) {
  return std::make_unique<PolynomialFlow>(setting, excitation);
}

}  // namespace sympex::detail::forcing
