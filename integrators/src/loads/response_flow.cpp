// With r(t) the response of the linear system from rest, the flow with loads is
//
//     x(to) = exp((to - from)H)·(x(from) - r(from)) + r(to).
//
// One basis gives r for the whole span. What is left is free motion, and smooth if the initial
// state is, so that the caller's propagator can take stiff steps cheaply.

#include <algorithm>
#include <cmath>
#include <utility>

#include "loads/loaded_flow.hpp"
#include "sympex/krylov/detail/large_vector.hpp"

namespace sympex::detail::forcing {
namespace {

/// The errors of r count against r. It outgrows the state where U detunes a resonance or holds an
/// unstable mode, and is given up at this many times the largest state.
constexpr double largest_response = 4;

/// The model was tested over its span. Stages may pass the ends of that by this share of it.
constexpr double overshoot = 0.02;

class ResponseFlow : public LoadedFlow {
 public:
  ResponseFlow(Setting& setting, Excitation& excitation, ModalModel model, LoadedFlowPtr successor)
      : setting_(setting),
        excitation_(excitation),
        model_(std::move(model)),
        successor_(std::move(successor)),
        oscillators_(model_.modes.stiffness, {}, setting.rounding_of_times()),
        time_(excitation.span.start),
        response_(large_vector<double>(setting.hamiltonian->size())) {}

  StepReport advance(View x, double from, double to) override {
    is_given_up_ = is_given_up_ || !is_verified_at(from) || !is_verified_at(to);
    if (is_given_up_) return successor_->advance(x, from, to);
    StepReport report;
    const double before = setting_.energy_of(x, report.krylov);
    kernels::update(x, 1, {{-1, response_at(from)}});
    report.krylov += setting_.stages->advance(setting_.length_of(from, to), x, {}, x);
    kernels::update(x, 1, {{1, response_at(to)}});
    const double after = setting_.energy_of(x, report.krylov);
    report.work = after - before;
    report.krylov.error_estimate += std::exchange(model_.error, 0);

    // A trial step may blow up, so no state counts for more than the response of its time.
    const double own = oscillators_.energy();
    largest_energy_ = std::max(largest_energy_, std::min(own, std::abs(after)));
    is_given_up_ = own > largest_response * largest_response * largest_energy_;
    return report;
  }

 private:
  bool is_verified_at(double t) const {
    const TimeSpan& span = excitation_.span;
    return std::abs(t - (span.start + span.end) / 2) <= (0.5 + overshoot) * span.length();
  }

  ConstView response_at(double t) {
    if (t == time_) return response_;
    excitation_.drive.for_each_segment(time_, t, [&](double begin, double end, const auto& a) {
      oscillators_.advance(end - begin, a, model_.couplings, {});
      time_ = end;
    });
    kernels::update(response_, 0, {});
    model_.modes.add_state(*setting_.mechanics, oscillators_.y, oscillators_.rate, response_,
                           scratch_);
    return response_;
  }

  Setting& setting_;
  Excitation& excitation_;
  ModalModel model_;
  LoadedFlowPtr successor_;
  Oscillators oscillators_;
  double time_;  // Of the oscillators and the response.
  std::vector<double> response_, scratch_;
  double largest_energy_ = 0;
  bool is_given_up_ = false;
};

}  // namespace

LoadedFlowPtr make_response_flow(Setting& setting, Excitation& excitation, ModalModel model,
                                 LoadedFlowPtr successor) {
  return std::make_unique<ResponseFlow>(setting, excitation, std::move(model),
                                        std::move(successor));
}

}  // namespace sympex::detail::forcing
