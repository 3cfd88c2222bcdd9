#include "step_control/spot_checks.hpp"

#include <algorithm>
#include <cmath>

#include "sympex/krylov/detail/large_vector.hpp"

namespace sympex::detail {
namespace {

constexpr double budget = 0.08;  // of the run's steps
constexpr double overhead = 2;   // of a check, in steps: a first force, and the measuring
constexpr double most_checks = 24;
constexpr double most_steps_in_check = 64;  // In more, chaos could pass for a poor step.

// Errors that are no shift in time mostly cancel from turn to turn, but are never trusted to cancel
// by more than this.
constexpr double most_cancellation = 10;

}  // namespace

Timetable::Timetable(double steps, bool is_forced)
    : checks_(std::clamp(std::floor(budget * steps / (2 + overhead)), 1.0, most_checks)),
      length_(std::clamp(std::floor((budget * steps / checks_ - overhead - 1) / 3), 1.0,
                         most_steps_in_check)),
      block_(steps / checks_),
      phase_(is_forced ? 0.5 : 0) {}

double Timetable::next(double step) const {
  constexpr double golden_ratio = 0.618034;  // meets no period always in one phase
  for (auto k = static_cast<int>(std::min(step / block_, checks_)); k < checks_; ++k) {
    const double offset = std::fmod(phase_ + golden_ratio * k, 1.0) * (block_ - length_);
    const double first = std::ceil(k * block_) + std::floor(offset);
    if (first >= step) return first;
  }
  return HUGE_VAL;
}

double Findings::error_after(double all_steps) const {
  if (steps == 0) return 0;
  const double times = all_steps / steps;
  const double cancellation =
      std::min(std::sqrt(std::max(1.0, times * radians - M_PI)), most_cancellation);
  return times *
         std::max(relative({std::abs(lead), 0}, scale), relative(errors, scale) / cancellation);
}

SpotChecks::SpotChecks(const Track& track, Integrator integrator)
    : track_(track),
      integrator_(integrator),
      lane_(track, integrator, track.krylov.tolerance, Lane::Role::side),
      ruler_(track.hamiltonian, track.duration) {}

void SpotChecks::begin(ConstView x, const Stretch& stretch, bool run_takes_them) {
  const auto take = [&](std::vector<double>& y, std::size_t steps) {
    assign_large(y, x);
    lane_.start(integrator_);
    return lane_.try_walk(y, stretch.in_steps(steps));
  };
  stretch_ = stretch;
  initial_scale_ = ruler_.scale(x);
  whole_.clear();
  has_failed_ =
      !take(halved_, 2 * stretch.count) || !(run_takes_them || take(whole_, stretch.count));
}

void SpotChecks::finish(ConstView x, Findings& findings) {
  const ConstView whole = whole_.empty() ? x : whole_;
  findings.steps += static_cast<double>(stretch_.count);
  findings.scale = larger(findings.scale, initial_scale_);
  Size error = findings.scale;
  if (!has_failed_) {
    const double richardson = 1 / (1 - std::exp2(-info_of(integrator_).order));
    const std::vector<double> rate = rate_of(track_.system, halved_, stretch_.to);
    const Size distance = ruler_.distance(whole, halved_);
    error = {richardson * distance.energy, richardson * distance.position};
    findings.lead += richardson * ruler_.lead(whole, halved_, rate);
    findings.radians +=
        ruler_.motion(halved_, rate).frequency * std::abs(stretch_.to - stretch_.from);
    findings.scale = larger(findings.scale, ruler_.scale(halved_));
  }
  findings.errors = {findings.errors.energy + error.energy,
                     findings.errors.position + error.position};
}

}  // namespace sympex::detail
