#include <utility>

#include "loads/loaded_flow.hpp"
#include "sympex/krylov/detail/kernels.hpp"

namespace sympex::detail::forcing {
namespace {

class ModalFlow : public LoadedFlow {
 public:
  ModalFlow(Setting& setting, Excitation& excitation, ModalModel model)
      : setting_(setting),
        drive_(excitation.drive),
        model_(std::move(model)),
        oscillators_(model_.modes.stiffness, setting.damping, setting.rounding_of_times()) {
    oscillators_.y = model_.y;
    oscillators_.rate = model_.rate;
  }

  bool holds_state() const override { return true; }

  StepReport advance(View x, double from, double to) override {
    const ModeSet& modes = model_.modes;
    if (!setting_.is_followed) {
      modes.project(*setting_.mechanics, x, oscillators_.y, oscillators_.rate, scratch_);
    }
    StepReport report;
    const bool is_damped = !setting_.damping.is_zero();
    const double before = is_damped ? oscillators_.energy() : 0;
    drive_.for_each_segment(from, to, [&](double begin, double end, const auto& histories) {
      report.work +=
          oscillators_.advance(end - begin, histories, model_.couplings, model_.couplings);
    });
    if (is_damped) {
      report.dissipated = report.work - (oscillators_.energy() - before);
      report.work -= report.dissipated;
    }
    kernels::update(x, 0, {});
    modes.add_state(*setting_.mechanics, oscillators_.y, oscillators_.rate, x, scratch_);
    report.krylov.error_estimate = std::exchange(model_.error, 0);
    return report;
  }

 private:
  Setting& setting_;
  Drive& drive_;
  ModalModel model_;
  Oscillators oscillators_;
  std::vector<double> scratch_;
};

}  // namespace

LoadedFlowPtr make_modal_flow(Setting& setting, Excitation& excitation, ModalModel model) {
  return std::make_unique<ModalFlow>(setting, excitation, std::move(model));
}

}  // namespace sympex::detail::forcing
