#include <algorithm>
#include <cmath>

#include "control/accuracy/margins.hpp"
#include "flows/dense_flow.hpp"
#include "flows/modal_shears.hpp"
#include "operators/contrast.hpp"

namespace sympex::detail {
namespace {

/// Superposes all modes of a small second-order system. No time is too long or too stiff for it.
class ModalFlow : public Flow {
 public:
  explicit ModalFlow(const FlowContext& context)
      : hamiltonian_(context.hamiltonian),
        n_(context.hamiltonian.size() / 2),
        has_room_for_shears_(2 * tuning::remembered_times * n_ * n_ * sizeof(double) <=
                             context.options.max_memory),
        setup_(cost_of_all_modes(n_)) {}

  FlowCost cost(const Request& request) override {
    if (has_failed_) return {};
    const double product = kernels::DenseMatrix::cost(n_);
    const auto loads = static_cast<double>(count_loads(request.terms));
    const double turning = tuning::turning_a_mode * static_cast<double>(n_);
    const double each =
        request.readings > 1
            ? request.readings * (2 * product + turning)
            : product * (tuning::products_in_shears + (loads > 0 ? 2 + 2 * loads : 0));
    const bool is_new = request.readings <= 1 && steps_.find(std::abs(request.t)) == nullptr;
    const FlowCost cost{each, (map_ ? 0 : setup_) + (is_new ? turning : 0), is_essential(request)};
    // Actions that stand alone share the modes too: what these would have saved counts as paid.
    const double rival = request.rival < infinity ? request.rival : tuning::basis_call;
    if (!request.is_step()) setup_ -= std::clamp(rival - each, 0.0, setup_);
    return cost;
  }

  bool apply(const Request& request, View y) override {
    if (!prepare()) return false;
    Step& step = step_for(request);
    const bool shears = step.has_accurate_shears && !request.terms[0].empty();
    const bool looks = step.depends_on_state;
    errors_ = step.worst;
    if (looks || !shears) {
      map_->load(request.terms);
      free_.resize(y.size());
      if (!map_->evaluate(step.turn, request.t, 1, shears ? View(free_) : y)) return false;
      if (looks) errors_ = map_->errors(request.t, step.whole_time, request.is_step());
    }
    if (shears && !apply_shears(request, step, y)) return false;
    // Φ and Ψ are each other's inverse only to rounding, and in the same way in every step.
    errors_.truncation += shears ? step.shear_error : margins::modal_defect;
    count_modal_use(hamiltonian_);
    return true;
  }

  bool start(const Request& request) override {
    if (!prepare()) return false;
    map_->load(request.terms);
    t_ = request.t;
    return true;
  }

  bool state_at(double s, View y) override { return state_at_time(s, s * t_, y); }

  bool state_at_time(double s, double time, View y) override {
    map_->find_turn(time, turn_);
    if (!map_->evaluate(turn_, time, s, y)) return false;
    errors_ = map_->errors(time, std::abs(time), false);
    count_modal_use(hamiltonian_);
    return true;
  }

  Errors errors() const override { return errors_; }

 private:
  /// What is kept for one length of time.
  struct Step {
    ModalMap::Turn turn;
    std::size_t uses = 0;
    std::optional<ModalShears> shears;

    double whole_time = 0;  ///< Of the run for which the rest holds.
    Errors worst;
    bool depends_on_state = false;  ///< Whether the worst is so bad that a look at the state pays.
    double shear_error = 0;
    bool has_accurate_shears = false;
  };

  bool apply_shears(const Request& request, Step& step, View y) {
    const ConstView x = request.terms[0];
    if (count_loads(request.terms) == 0) return step.shears->apply(request.t > 0, x, y);
    Terms loads = request.terms;
    loads[0] = {};
    map_->load(loads);
    free_.resize(y.size());
    return step.shears->apply(request.t > 0, x, free_) &&
           map_->evaluate(step.turn, request.t, 1, y, free_);
  }

  /// Rounding in a projection or a series grows with the square of the radians.
  bool is_essential(const Request& request) {
    if (std::abs(request.t) * hamiltonian_.spectral_radius() < margins::radians_of_doubt)
      return false;
    if (n_ <= tuning::always_modal) return true;
    if (!contrast_) contrast_ = contrast_of(*hamiltonian_.second_order());
    return n_ <= tuning::largest_modal_for_contrast && *contrast_ > margins::wide_contrast;
  }

  bool prepare() {
    errors_ = {};
    if (map_ || has_failed_) return !has_failed_;
    try {
      map_.emplace(all_modes(*hamiltonian_.second_order(), hamiltonian_.report));
    } catch (const NumericalError&) {
      has_failed_ = true;
    }
    return !has_failed_;
  }

  Step& step_for(const Request& request) {
    const double length = std::abs(request.t);
    Step* step = steps_.find(length);
    if (step == nullptr) {
      step = &steps_.add(length, {});
      map_->find_turn(length, step->turn);
    }
    // Making the shears costs about as much as n steps without them.
    if (step->uses++ == n_ && has_room_for_shears_) {
      step->shears.emplace(map_->modes(), step->turn, length);
      step->whole_time = 0;
    }
    if (step->whole_time != request.whole_time()) {
      step->whole_time = request.whole_time();
      step->worst = map_->worst_errors(length, step->whole_time, request.is_step());
      const auto [truncation, standing, rounding, may_amplify] = step->worst;
      const double each = truncation + rounding * std::sqrt(length / step->whole_time);
      step->depends_on_state = standing > request.budget.allowance / 10 ||
                               each > std::max(margins::modal_noise, request.budget.error / 10);
      step->shear_error = step->shears ? step->shears->error(step->whole_time) : infinity;
      step->has_accurate_shears =
          step->shear_error < std::max(margins::modal_noise, request.budget.error / 10);
    }
    return *step;
  }

  CountedOperator& hamiltonian_;
  std::size_t n_;
  bool has_room_for_shears_;
  double setup_;
  std::optional<double> contrast_;
  std::optional<ModalMap> map_;
  bool has_failed_ = false;

  Recent<Step> steps_{tuning::remembered_times};
  std::vector<double> free_;
  double t_ = 0;
  ModalMap::Turn turn_;
  Errors errors_;
};

}  // namespace

std::unique_ptr<Flow> make_modal_flow(const FlowContext& context) {
  const CountedOperator& hamiltonian = context.hamiltonian;
  const std::size_t size = hamiltonian.size();
  const bool is_second_order = hamiltonian.second_order() != nullptr;
  const std::size_t order = is_second_order ? size / 2 : size;
  if (hamiltonian.get().rank_count() > 1 || order > tuning::largest_modal ||
      tuning::modal_matrices * order * order * sizeof(double) > context.options.max_memory) {
    return nullptr;
  }
  return is_second_order ? std::make_unique<ModalFlow>(context) : make_dense_flow(context);
}

}  // namespace sympex::detail
