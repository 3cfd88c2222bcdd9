#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "loads/drive.hpp"
#include "loads/oscillators.hpp"
#include "loads/setting.hpp"
#include "sympex/integrators/stepper.hpp"

/// The ways to integrate loads that are sums of shapes times histories. docs/loads.md has the idea
/// of each. All keep references to their setting and their excitation.
namespace sympex::detail::forcing {

/// Σ shapes[j]·(history j of the drive), for the times of `span`.
struct Excitation {
  std::vector<ConstView> shapes;  ///< Forces, or vectors of the state's length.
  Drive drive;
  TimeSpan span;
  double tolerance;  ///< This span's share of the run's.
};

class LoadedFlow {
 public:
  virtual ~LoadedFlow() = default;

  /// The report's work is the change of -½xᵀJHx that the loads and the damping account for.
  virtual StepReport advance(View x, double from, double to) = 0;

  /// True if it carries a followed state along itself, so that it must take every step.
  virtual bool holds_state() const { return false; }
};

using LoadedFlowPtr = std::unique_ptr<LoadedFlow>;

/// Modes, how the loads act on them, and their amplitudes at the start of the span.
struct ModalModel {
  ModeSet modes;
  std::vector<Coupling> couplings = {};
  std::vector<double> y = {}, rate = {};
  double error = 0;  ///< Of the motion over the span.
};

/// In all modes there are.
ModalModel complete_model(Setting& setting, Excitation& excitation, ConstView x,
                          KrylovReport& report);

/// In a basis that is grown from the loads and from x until the motion meets the tolerance, or
/// until it has `most_columns`. Nothing if there is no solver for it.
std::optional<ModalModel> projected_model(Setting& setting, Excitation& excitation,
                                          const DriveSurvey& survey, ConstView x,
                                          std::size_t most_columns, KrylovReport& report);

/// Integrates each mode exactly. A projected model serves a followed state alone.
LoadedFlowPtr make_modal_flow(Setting& setting, Excitation& excitation, ModalModel model);

/// Adds the response from rest, by products with M⁻¹K, to the free flow of each short step.
LoadedFlowPtr make_polynomial_flow(Setting& setting, Excitation& excitation);

/// For the stages of a scheme, without damping: adds the response from rest, which the model gives,
/// to the free flow of the rest. The successor takes over if that response outgrows the state, or
/// if the times leave the span.
LoadedFlowPtr make_response_flow(Setting& setting, Excitation& excitation, ModalModel model,
                                 LoadedFlowPtr successor);

/// For any H, without damping: φ-functions over pieces in which the loads are cubic.
LoadedFlowPtr make_cubic_flow(Setting& setting, Excitation& excitation);

/// The one of these that should cost least, for a state x at the start of the span.
LoadedFlowPtr choose_flow(Setting& setting, Excitation& excitation, ConstView x,
                          KrylovReport& report);

}  // namespace sympex::detail::forcing
